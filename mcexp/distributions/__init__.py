"""Densities, quantiles and exact expectations."""

from ..component import import_modules
from .base import Distribution, Kernel

import_modules(__name__)

__all__ = ["Distribution", "Kernel"]
