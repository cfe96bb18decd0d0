"""Stationary kernels as linear stochastic systems. They compose with `+` and `*`.

A kernel gives a readout h, a stationary covariance P and a transition A(t), such that
k(t) = h' A(t) P h. Lags and length scales share any one unit of time.

>>> kernel = Periodic(period=24, length=0.5) * Matern12(length=80, variance=4)
>>> kernel.readout.shape
(22,)
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import block_diag, expm, solve_continuous_lyapunov
from scipy.special import ive

from zonecast.base.units import Array


class Kernel(ABC):
    @property
    @abstractmethod
    def readout(self) -> Array: ...

    @property
    @abstractmethod
    def stationary_covariance(self) -> Array: ...

    @abstractmethod
    def transition(self, lag: float) -> Array: ...

    @abstractmethod
    def __call__(self, lag: ArrayLike) -> Array:
        """The covariance at `lag`, by the kernel's closed form."""

    def __add__(self, other: "Kernel") -> "Kernel":
        return Sum(self, other)

    def __mul__(self, other: "Kernel") -> "Kernel":
        return Product(self, other)


@dataclass(frozen=True)
class Constant(Kernel):
    """k(t) = variance. As a factor it scales another kernel."""

    variance: float

    @property
    def readout(self) -> Array:
        return np.ones(1)

    @property
    def stationary_covariance(self) -> Array:
        return np.full((1, 1), float(self.variance))

    def transition(self, lag: float) -> Array:
        return np.ones((1, 1))

    def __call__(self, lag: ArrayLike) -> Array:
        return np.full(np.shape(lag), float(self.variance))


@dataclass(frozen=True)
class _AllPole(Kernel):
    """White noise through a stable filter. The states are the process and its derivatives."""

    length: float
    variance: float = 1.0
    poles: ClassVar[NDArray[Any]]  # at length 1

    def __post_init__(self) -> None:
        if not (self.length > 0 and self.variance >= 0):
            raise ValueError(f"{self}: the length must be above 0, and the variance not below")

    @cached_property
    def _feedback(self) -> Array:
        """The companion matrix F in dx/dt = F x + w, with time in length scales."""
        feedback = np.eye(len(self.poles), k=1)
        feedback[-1] = -np.poly(self.poles).real[:0:-1]
        return feedback

    @property
    def readout(self) -> Array:
        return np.eye(len(self.poles))[0]

    @property
    def stationary_covariance(self) -> Array:
        """The solution of F P + P F' + q e e' = 0, with q set by the variance."""
        if len(self.poles) == 1:
            return np.full((1, 1), float(self.variance))
        solution = solve_continuous_lyapunov(self._feedback, -np.diag(self.readout[::-1]))
        return (solution + solution.T) / 2 * self.variance / solution[0, 0]

    def transition(self, lag: float) -> Array:
        return expm(self._feedback * lag / self.length)


class Matern12(_AllPole):
    """k(t) = variance exp(-r), with r = |t| / length."""

    poles = np.array([-1.0])

    def __call__(self, lag: ArrayLike) -> Array:
        return self.variance * np.exp(-np.abs(lag) / self.length)


class Matern32(_AllPole):
    """k(t) = variance (1 + r) exp(-r), with r = sqrt(3) |t| / length."""

    poles = np.full(2, -math.sqrt(3))

    def __call__(self, lag: ArrayLike) -> Array:
        distance = math.sqrt(3) * np.abs(lag) / self.length
        return self.variance * (1 + distance) * np.exp(-distance)


class Matern52(_AllPole):
    """k(t) = variance (1 + r + r^2 / 3) exp(-r), with r = sqrt(5) |t| / length."""

    poles = np.full(3, -math.sqrt(5))

    def __call__(self, lag: ArrayLike) -> Array:
        distance = math.sqrt(5) * np.abs(lag) / self.length
        return self.variance * (1 + distance + distance**2 / 3) * np.exp(-distance)


def _gaussian_poles(order: int) -> NDArray[Any]:
    """The stable roots in s = i w of the Taylor series of exp(w^2 / 2), the inverse spectrum."""
    series = np.zeros(2 * order + 1)
    series[::2] = [(-0.5) ** power / math.factorial(power) for power in range(order + 1)]
    roots = np.roots(series[::-1])
    return roots[roots.real < 0]


class SquaredExponential(_AllPole):
    """k(t) = variance exp(-(t / length)^2 / 2). Six states match it to 0.5 % of the variance."""

    poles = _gaussian_poles(6)

    def __call__(self, lag: ArrayLike) -> Array:
        return self.variance * np.exp(-0.5 * (np.asarray(lag) / self.length) ** 2)


@dataclass(frozen=True)
class Periodic(Kernel):
    """k(t) = variance exp(-2 sin^2(pi t / period) / length^2), as a sum of oscillators.

    Harmonic j has the variance 2 I_j(x) exp(-x) with x = 1 / length^2, and the constant half that.
    The series stops at `harmonics`; 10 keep 99.9 % of the variance down to a length of 0.33.
    """

    period: float
    length: float
    variance: float = 1.0
    harmonics: int = 10

    def __post_init__(self) -> None:
        if not (self.period > 0 and self.length > 0 and self.variance >= 0):
            raise ValueError(f"{self}: period and length must be above 0, the variance not below")

    @property
    def readout(self) -> Array:
        return np.tile([1.0, 0.0], self.harmonics + 1)

    @property
    def stationary_covariance(self) -> Array:
        weights = 2 * self.variance * ive(np.arange(self.harmonics + 1), self.length**-2.0)
        weights[0] /= 2
        return np.diag(np.repeat(weights, 2))

    def transition(self, lag: float) -> Array:
        angles = 2 * np.pi * lag / self.period * np.arange(self.harmonics + 1)
        rotation = np.diag(np.repeat(np.cos(angles), 2))
        even = np.arange(0, len(rotation), 2)
        rotation[even, even + 1] = -np.sin(angles)
        rotation[even + 1, even] = np.sin(angles)
        return rotation

    def __call__(self, lag: ArrayLike) -> Array:
        sine = np.sin(np.pi * np.asarray(lag) / self.period)
        return self.variance * np.exp(-2 * (sine / self.length) ** 2)


@dataclass(frozen=True)
class _Pair(Kernel):
    left: Kernel
    right: Kernel

    @abstractmethod
    def _joined(self, left: Array, right: Array) -> Array: ...

    @property
    def readout(self) -> Array:
        return self._joined(self.left.readout, self.right.readout)

    @property
    def stationary_covariance(self) -> Array:
        return self._joined(self.left.stationary_covariance, self.right.stationary_covariance)

    def transition(self, lag: float) -> Array:
        return self._joined(self.left.transition(lag), self.right.transition(lag))


class Sum(_Pair):
    """Independent systems side by side."""

    def _joined(self, left: Array, right: Array) -> Array:
        return np.append(left, right) if left.ndim == 1 else block_diag(left, right)

    def __call__(self, lag: ArrayLike) -> Array:
        return self.left(lag) + self.right(lag)


class Product(_Pair):
    """The Kronecker product of two systems."""

    def _joined(self, left: Array, right: Array) -> Array:
        return np.ascontiguousarray(np.kron(left, right), dtype=float)

    def __call__(self, lag: ArrayLike) -> Array:
        return self.left(lag) * self.right(lag)
