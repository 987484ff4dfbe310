"""The maps of `transport`, as loops that Numba compiles into a model's density.

Each has a way `forward`, from nearly standard normal coordinates to a point, and a way `backward`,
which writes the gradient by those coordinates and returns ln of a Jacobian that is not constant.
`forward` takes the transport's arrays. Under those of `identity` it changes nothing.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.transport import LOG_SPREADS, MOST_LOG_PRECISION, SOFTPLUS_ONE

# The derivatives that `_suit` keeps for the way back: of an effect, and of ln of the Jacobian.
_BY_ASSUMED, _BY_TRUE, _BY_PRECISION, _BY_FORMER, _BY_SPREAD = range(5)
_JACOBIAN_BY_PRECISION, _JACOBIAN_BY_SPREAD, _DERIVATIVES = range(5, 8)


class Map(NamedTuple):
    forward: Callable[..., tuple[Floats, Any]]
    backward: Callable[..., float]
    identity: Callable[[int], tuple[Floats, ...]]


def _whiten(standard: Floats, peak: Floats, basis: Floats) -> tuple[Floats, Floats]:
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


def _pool(
    standard: Floats, pull: Floats, precision: Floats, owner: Floats, moved: Floats, forms: Floats
) -> tuple[Floats, Any]:
    softened, stretch, bend = _soften(standard, owner)
    point, state = _condition(softened, pull, precision, owner)
    changes = _suit(point, precision, state[2], moved, forms)
    return point, (softened, stretch, bend, state, moved, forms, changes)


def _unpool(standard: Floats, slopes: Floats, gradient: Floats, states: Any) -> float:
    softened, stretch, bend, state, moved, forms, changes = states
    log_jacobian = _unsuit(slopes, state[3], moved, forms, changes)
    log_jacobian += _uncondition(softened, slopes, gradient, state)
    for k in range(len(standard)):
        gradient[k] = gradient[k] * stretch[k] + bend[k]
        log_jacobian += math.log(stretch[k])
    return log_jacobian


@register_jitable
def _soften(standard: Floats, owner: Floats) -> tuple[Floats, Floats, Floats]:
    """Takes ln softplus for each spread. Gives its slope too, and that of the slope's logarithm."""
    size = len(standard)
    softened, stretch, bend = np.zeros(size), np.zeros(size), np.zeros(size)
    for i in range(size):
        softened[i], stretch[i] = standard[i], 1.0
    for i in range(size):
        if owner[i] >= 0:
            k = int(owner[i])
            x = standard[k] + SOFTPLUS_ONE
            softplus, sigmoid = max(x, 0.0) + math.log1p(math.exp(-abs(x))), 1 / (1 + math.exp(-x))
            softened[k], stretch[k] = math.log(softplus), sigmoid / softplus
            bend[k] = 1 - sigmoid - stretch[k]
    return softened, stretch, bend


@register_jitable
def _condition(
    standard: Floats, pull: Floats, precision: Floats, owner: Floats
) -> tuple[Floats, Any]:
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


@register_jitable
def _uncondition(standard: Floats, slopes: Floats, gradient: Floats, state: Any) -> float:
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


@register_jitable
def _suit(
    point: Floats, precision: Floats, of_prior: Floats, moved: Floats, forms: Floats
) -> Floats:
    """Takes each `moved` effect from one conditional normal to another, as its `forms` give them.

    Returns a row of derivatives for each. Those by a precision or a spread are by its logarithm.
    """
    size, changes, values = len(point), np.zeros((len(moved), _DERIVATIVES)), np.zeros(3)
    for row in range(len(moved)):
        for form in range(3):
            values[form] = forms[row, form, size]
            for i in range(size):
                values[form] += forms[row, form, i] * point[i]
        k, by = int(moved[row]), changes[row]
        assumed, true, log_precision = values[0], values[1], values[2]
        prior, before = of_prior[k], precision[k, k]
        after = math.exp(min(log_precision, MOST_LOG_PRECISION))
        old, new = before / (before + prior), after / (after + prior)  # the specimens' shares
        scale = math.sqrt((before + prior) / (after + prior))
        residual = scale * (point[k] - old * assumed)
        point[k] = new * true + residual
        drawn, undone = new * (1 - new) * true, scale * old * (1 - old) * assumed
        by[_BY_ASSUMED], by[_BY_TRUE] = -scale * old, new
        by[_BY_PRECISION], by[_BY_FORMER] = drawn - new * residual / 2, scale
        by[_BY_SPREAD] = 2 * (drawn - undone) + (old - new) * residual
        by[_JACOBIAN_BY_PRECISION], by[_JACOBIAN_BY_SPREAD] = -new / 2, old - new
    return changes


@register_jitable
def _unsuit(slopes: Floats, owner: Floats, moved: Floats, forms: Floats, changes: Floats) -> float:
    log_jacobian = 0.0
    for row in range(len(moved)):
        k, by = int(moved[row]), changes[row]
        slope = slopes[k]
        for i in range(len(slopes)):
            slopes[i] += slope * (
                by[_BY_ASSUMED] * forms[row, 0, i] + by[_BY_TRUE] * forms[row, 1, i]
            )
            slopes[i] += (slope * by[_BY_PRECISION] + by[_JACOBIAN_BY_PRECISION]) * forms[row, 2, i]
        slopes[k] = slope * by[_BY_FORMER]
        slopes[int(owner[k])] += slope * by[_BY_SPREAD] + by[_JACOBIAN_BY_SPREAD]
        log_jacobian += math.log(by[_BY_FORMER])
    return log_jacobian


def _unwhitened(size: int) -> tuple[Floats, ...]:
    return np.zeros(size), np.eye(size)


def _unpooled(size: int) -> tuple[Floats, ...]:
    return *_unwhitened(size), np.full(size, -1.0), np.zeros(0), np.zeros((0, 3, size + 1))


LINEAR = Map(_whiten, _unwhiten, _unwhitened)
POOLED = Map(_pool, _unpool, _unpooled)


def map_for(coordinates: Coordinates) -> Map:
    return POOLED if coordinates.effect_places else LINEAR
