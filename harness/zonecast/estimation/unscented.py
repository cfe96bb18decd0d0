"""The unscented transform, with alpha = 1, beta = 2 and kappa = 0.

A caller takes `sigma_points`, sends each through its function, and hands the images to `moments`.
"""

import numpy as np

from zonecast.base.compiled import subroutine
from zonecast.base.units import Array


@subroutine
def cholesky(covariance: Array) -> Array:
    """Lower L with L L' = P. A direction without variance gets a column of zeros."""
    size = len(covariance)
    root = np.zeros((size, size))
    for column in range(size):
        for row in range(column, size):
            rest = covariance[row, column]
            for inner in range(column):
                rest -= root[row, inner] * root[column, inner]
            if row > column:
                root[row, column] = rest / root[column, column]
            elif rest > 1e-14 * covariance[row, row]:
                root[row, row] = np.sqrt(rest)
            else:
                break
    return root


@subroutine
def sigma_points(mean: Array, root: Array) -> Array:
    """The rows m, then m + sqrt(n) L_j for each column j, then m - sqrt(n) L_j."""
    size = len(mean)
    points = np.empty((2 * size + 1, size))
    reach = np.sqrt(size)
    for state in range(size):
        points[0, state] = mean[state]
        for column in range(size):
            points[1 + column, state] = mean[state] + reach * root[state, column]
            points[1 + size + column, state] = mean[state] - reach * root[state, column]
    return points


@subroutine
def moments(images: Array, root: Array) -> tuple[Array, Array, Array]:
    """Mean and covariance of y = f(s), and the slope S with cov(y, s) = S cov(s).

    The slope carries the transform to states that are correlated with s but do not enter f:
    for these, cov(y, z) = S cov(s, z).
    """
    size = len(root)
    outputs = images.shape[1]
    mean = np.zeros(outputs)
    for point in range(1, 2 * size + 1):
        for row in range(outputs):
            mean[row] += images[point, row] / (2 * size)
    covariance = np.zeros((outputs, outputs))
    for point in range(2 * size + 1):
        weight = 2.0 if point == 0 else 0.5 / size
        for row in range(outputs):
            weighted = weight * (images[point, row] - mean[row])
            for column in range(outputs):
                covariance[row, column] += weighted * (images[point, column] - mean[column])

    # Central differences along the columns of L equal S L. Solve for S.
    slope = np.zeros((outputs, size))
    for column in range(size - 1, -1, -1):
        if root[column, column] > 0.0:
            for row in range(outputs):
                rest = images[1 + column, row] - images[1 + size + column, row]
                rest /= 2 * np.sqrt(size)
                for inner in range(column + 1, size):
                    rest -= slope[row, inner] * root[inner, column]
                slope[row, column] = rest / root[column, column]
    return mean, covariance, slope
