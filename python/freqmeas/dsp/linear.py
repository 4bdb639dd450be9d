"""Small normal equations, inside kernels."""

import numpy as np

from .jit import Array, inner

DEPENDENT = 1e-10  # a column with less than this share of its energy outside the earlier ones is left out


@inner
def factorise(matrix: Array, size: int) -> None:
    """Cholesky's method on the lower triangle, in place, with each pivot stored as its reciprocal.

    A column that depends on earlier ones gets a zero there, so that `solve` gives it no part in the fit.
    """
    for i in range(size):
        row = matrix[i]
        for j in range(i):
            other, total = matrix[j], row[j]
            for k in range(j):
                total -= row[k] * other[k]
            row[j] = total * other[j]
        total = row[i]
        for k in range(i):
            total -= row[k] * row[k]
        row[i] = 1 / np.sqrt(total) if total > DEPENDENT * row[i] else 0.0


@inner
def solve(factor: Array, size: int, vector: Array) -> None:
    """Turn the right-hand side into the solution, in place."""
    for i in range(size):
        row, total = factor[i], vector[i]
        for k in range(i):
            total -= row[k] * vector[k]
        vector[i] = total * row[i]
    for i in range(size - 1, -1, -1):
        row = factor[i]
        value = vector[i] = vector[i] * row[i]
        for k in range(i):
            vector[k] -= row[k] * value
