"""Mixtures of round normal laws, which is what the cross-entropy method fits."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..formula.operations import Array

MOST_CLUSTERS = 12


@dataclass
class ShiftedNormals:
    shares: Array
    means: Array  # (coordinates, components)
    scales: Array  # never below 1, which keeps the weights' variance finite

    @classmethod
    def standard(cls, size: int) -> ShiftedNormals:
        return cls(np.ones(1), np.zeros((size, 1)), np.ones(1))

    @classmethod
    def blend(cls, parts: list[ShiftedNormals], shares: Array) -> ShiftedNormals:
        weighted = [part.shares * share for part, share in zip(parts, shares / shares.sum(), strict=True)]
        means, scales = [part.means for part in parts], [part.scales for part in parts]
        return cls(np.concatenate(weighted), np.hstack(means), np.concatenate(scales))

    @classmethod
    def fit(cls, z: Array, log_weights: Array, evenness: float) -> ShiftedNormals:
        """One component for each cluster of the points. `evenness` keeps small clusters alive."""
        weights, parts, masses = np.exp(log_weights - log_weights.max()) + 1e-300, [], []
        for members in _clusters(z):
            w = weights[members] / weights[members].sum()
            w = np.minimum(w, 1 / math.sqrt(len(w)))  # a few heavy points would make the mean noisy
            mean = (z[:, members] * w).sum(axis=1, keepdims=True) / w.sum()
            spread = (((z[:, members] - mean) ** 2).mean(axis=0) * w).sum() / w.sum()
            parts.append(cls(np.ones(1), mean, np.array([max(1.0, math.sqrt(spread))])))
            masses.append(weights[members].sum() / weights.sum())
        return cls.blend(parts, (1 - evenness) * np.array(masses) + evenness / len(parts))

    def place(self, standard: Array, u: Array) -> Array:
        """Draws, from standard normals and a uniform for each that picks its component."""
        which = np.searchsorted(np.cumsum(self.shares)[:-1], u)
        return np.asarray(self.means[:, which] + self.scales[which] * standard)

    def draw(self, count: int, generator: np.random.Generator) -> Array:
        return self.place(generator.standard_normal((len(self.means), count)), generator.random(count))

    def log_weight(self, z: Array) -> Array:
        """The log of the standard normal density over this one."""
        squares = (z * z).sum(axis=0)
        distances = squares - 2 * np.einsum("jk,jn->kn", self.means, z) + (self.means**2).sum(axis=0)[:, None]
        terms = (np.log(self.shares) - len(z) * np.log(self.scales))[:, None] - distances / (
            2 * self.scales[:, None] ** 2
        )
        top = terms.max(axis=0)
        return np.asarray(-squares / 2 - top - np.log(np.exp(terms - top).sum(axis=0)))


def _clusters(z: Array) -> list[Array]:
    """Split the points until no part is much wider, in any direction, than a standard normal."""
    pending, done = [np.arange(z.shape[1])], []
    while pending:
        members = pending.pop(0)
        centred = z[:, members] - z[:, members].mean(axis=1, keepdims=True)
        along = np.einsum("j,jn->n", centred[:, (centred**2).sum(axis=0).argmax()], centred)
        for _ in range(8):  # power iteration, for the widest direction
            direction = np.einsum("jn,n->j", centred, along)
            along = np.einsum("j,jn->n", direction / (math.sqrt((direction**2).sum()) or 1.0), centred)
        by_chance = (1 + math.sqrt(len(z) / len(members))) ** 2
        if len(members) < 8 or along.var() < 1.4 * by_chance or len(done) + len(pending) + 2 > MOST_CLUSTERS:
            done.append(members)
            continue
        cut = 0.0
        for _ in range(5):
            cut = (along[along > cut].mean() + along[along <= cut].mean()) / 2
        pending += [members[along > cut], members[along <= cut]]
    return done
