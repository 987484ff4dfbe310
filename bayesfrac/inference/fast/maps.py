"""The maps of `transport`, as loops that Numba compiles into a model's density.

Each has a way `forward`, from nearly standard normal coordinates to a point, and a way `backward`,
which writes the gradient by those coordinates and returns ln of a Jacobian that is not constant.
All take a vector, a matrix and `owner`. With zeros, the identity and -1 they change nothing.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.transport import LOG_SPREADS


class Map(NamedTuple):
    forward: Callable[..., tuple[Floats, Any]]
    backward: Callable[..., float]


def _whiten(standard: Floats, peak: Floats, basis: Floats, owner: Floats) -> tuple[Floats, Floats]:
    point = np.empty(len(peak))
    for i in range(len(peak)):
        point[i] = peak[i]
        for j in range(len(peak)):
            point[i] += basis[i, j] * standard[j]
    return point, basis


def _unwhiten(standard: Floats, slopes: Floats, gradient: Floats, basis: Floats) -> float:
    for j in range(len(slopes)):
        gradient[j] = 0.0
        for i in range(len(slopes)):
            gradient[j] += basis[i, j] * slopes[i]
    return 0.0


def _pool(standard: Floats, pull: Floats, precision: Floats, owner: Floats) -> tuple[Floats, Any]:
    """With L Lᵀ = precision + D and U = L⁻ᵀ, the point is U (Uᵀ pull + standard).

    D is the precision of each effect's prior. Its ln spread is the coordinate `owner`.
    """
    size = len(pull)
    of_prior, mean, point = np.zeros(size), np.zeros(size), np.zeros(size)
    factor, inverse, pulled = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        if owner[i] >= 0:
            log_spread = pull[int(owner[i])] + standard[int(owner[i])]
            of_prior[i] = math.exp(-2 * min(max(log_spread, LOG_SPREADS[0]), LOG_SPREADS[1]))
        for j in range(i + 1):
            rest = precision[i, j]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(rest + of_prior[i]) if i == j else rest / factor[j, j]
    for k in range(size):
        for i in range(k, size):
            rest = 1.0 if i == k else 0.0
            for j in range(k, i):
                rest -= factor[i, j] * inverse[k, j]
            inverse[k, i] = rest / factor[i, i]
            pulled[i] += inverse[k, i] * pull[k]
    for k in range(size):
        for i in range(k, size):
            mean[k] += inverse[k, i] * pulled[i]
            point[k] += inverse[k, i] * (pulled[i] + standard[i])
    return point, (inverse, mean, of_prior, owner)


def _unpool(standard: Floats, slopes: Floats, gradient: Floats, state: Any) -> float:
    inverse, mean, of_prior, owner = state
    size, log_jacobian = len(slopes), 0.0
    pulled = np.zeros(size)
    for i in range(size):
        for k in range(i + 1):
            pulled[i] += inverse[k, i] * slopes[k]
        gradient[i] = pulled[i]
        log_jacobian += math.log(inverse[i, i])
    # By ln spread, the precision changes by -2 D, and Uᵀ by Φ(2 Uᵀ D U) Uᵀ, where Φ takes the
    # lower triangle and half the diagonal.
    for k in range(size):
        if owner[k] >= 0:
            running, change = 0.0, 0.0
            for i in range(k, size):
                term = inverse[k, i] * pulled[i]
                change += inverse[k, i] * (standard[i] * (2 * running + term) + inverse[k, i])
                running += term
            gradient[int(owner[k])] += of_prior[k] * (change + 2 * mean[k] * running)
    return log_jacobian


LINEAR = Map(_whiten, _unwhiten)
POOLED = Map(_pool, _unpool)
