"""A cell: one setting of a study."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Work:
    """Everything that decides a cell's rows."""

    spec: dict[str, Any]
    targets: list[str] = field(default_factory=list)  # the `_target_` names in it
    id: str = ""
    code: str = ""  # a fingerprint of the numerical code

    def __post_init__(self) -> None:
        self.id = (
            self.id
            or hashlib.sha256(json.dumps(_by_value(self.spec), sort_keys=True).encode()).hexdigest()[:12]
        )

    @property
    def key(self) -> str:
        """Stored rows are reused only under the same key."""
        return f"{self.id}-{self.code}"

    @property
    def kind(self) -> str:
        """Equal for cells that use the same components, whatever their settings."""
        names = [self.spec[group].get("name") for group in ("target", "rng", "sampler", "estimator")]
        return f"{names} {self.targets}"


def _by_value(spec: Any) -> Any:
    if isinstance(spec, dict):
        return {key: _by_value(value) for key, value in spec.items()}
    if isinstance(spec, list):
        return [_by_value(item) for item in spec]
    return int(spec) if isinstance(spec, float) and spec.is_integer() else spec


@dataclass
class Cell:
    """Some work, with what the study calls it and how much of it the study wants."""

    work: Work
    method: str
    swept: dict[str, Any]  # by column name
    names: dict[str, str]  # of the target, the integrand, the rng, the sampler and the estimator
    replications: int
    truth: float | str | None = "auto"
    keep_draws: int = 0
    precision: dict[str, float] | None = None

    @property
    def title(self) -> str:
        parts = [self.method] * bool(self.method) + [f"{key}={value}" for key, value in self.swept.items()]
        return ", ".join(parts)

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> Cell:
        return cls(**{**fields, "work": Work(**fields["work"])})

    def to_plain(self) -> dict[str, Any]:
        return {**vars(self), "work": vars(self.work)}
