"""(seed, replication) -> uniforms."""

from ..component import import_modules
from .base import Design, Keys, Rng, Source

import_modules(__name__)

__all__ = ["Design", "Keys", "Rng", "Source"]
