"""Gaussian processes in state-space form, whose cost grows linearly with the data."""

from zonecast.gp.kernels import (
    Constant,
    Kernel,
    Matern12,
    Matern32,
    Matern52,
    Periodic,
    SquaredExponential,
)
from zonecast.gp.process import GaussianProcess, fit

__all__ = [
    "Constant",
    "GaussianProcess",
    "Kernel",
    "Matern12",
    "Matern32",
    "Matern52",
    "Periodic",
    "SquaredExponential",
    "fit",
]
