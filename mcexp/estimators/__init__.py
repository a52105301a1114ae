"""Draws -> an estimate, its error bar and diagnostics."""

from ..component import import_modules
from .base import Accumulator, Estimator, Problem

import_modules(__name__)

__all__ = ["Accumulator", "Estimator", "Problem"]
