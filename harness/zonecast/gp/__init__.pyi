from .kernels import (
    Constant as Constant,
    Kernel as Kernel,
    Matern12 as Matern12,
    Matern32 as Matern32,
    Matern52 as Matern52,
    Periodic as Periodic,
    SquaredExponential as SquaredExponential,
)
from .process import GaussianProcess as GaussianProcess, fit as fit
