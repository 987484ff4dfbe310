"""One set of functions for NumPy and PyTensor, so that each formula is written once."""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from scipy import special

Tensor = Any  # a number, a NumPy array or a PyTensor variable

# Stands for ln 0 where an infinity would turn sums and gradients into NaN.
LOG_ZERO = np.float64(-1e300)


class Maths:
    """The `xp` of every formula: `xp.exp`, `xp.where`, or any function that both libraries have."""

    def __init__(self, *libraries: ModuleType, **functions: Callable[..., Tensor]) -> None:
        self._libraries = libraries
        vars(self).update(functions)

    def __getattr__(self, name: str) -> Callable[..., Tensor]:
        for library in () if name.startswith("_") else self._libraries:
            if hasattr(library, name):
                return getattr(library, name)
        raise AttributeError(f"xp has no function {name}")


def _fold(
    step: Callable[..., Any], state: Sequence[Tensor], rows: Sequence[Any]
) -> Sequence[Tensor]:
    """Take the `state` through `step(*row, *state)` for each of the rows in turn."""
    for row in rows:
        state = step(*row, *state)
    return state


NUMPY = Maths(
    np,
    special,
    softplus=lambda x: np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))),
    sigmoid=special.expit,
    constant_in_gradient=lambda x: x,
    fold=_fold,
)


def log_failure_probability(xp: Maths, log_hazard: Tensor) -> Tensor:
    """ln(1 - exp(-H)). Below ln H = -40 it is ln H, and above 4 it is 0, to the last digit."""
    middle = xp.minimum(xp.maximum(log_hazard, -40.0), 4.0)
    return xp.where(log_hazard < -40.0, log_hazard, xp.log(-xp.expm1(-xp.exp(middle))))


def log_hazard_at(probability: Tensor) -> Tensor:
    """ln(-ln(1 - F)), the inverse of `log_failure_probability`."""
    return np.log(-np.log1p(-probability))


def soft_maximum(xp: Maths, first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """The greater of two ln stresses, and its derivative by the first.

    The corner is rounded over 0.1 % of stress, upwards. A sharp one would be a wall in the
    likelihood, against which the sampler diverges.
    """
    width = 1e-3
    excess = (first - second) / width
    return second + width * xp.softplus(excess), xp.sigmoid(excess)
