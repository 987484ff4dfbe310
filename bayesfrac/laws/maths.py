"""The few operations that the formulas use, so that each is written once for two libraries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Tensor = Any  # a NumPy array or a PyTensor variable


@dataclass(frozen=True)
class Maths:
    exp: Callable[..., Tensor]
    expm1: Callable[..., Tensor]
    log: Callable[..., Tensor]
    softplus: Callable[..., Tensor]
    sigmoid: Callable[..., Tensor]
    minimum: Callable[..., Tensor]
    maximum: Callable[..., Tensor]
    where: Callable[..., Tensor]
    cos: Callable[..., Tensor]
    arccos: Callable[..., Tensor]
    # A weighted sum of a table's rows, with any leading axes broadcast.
    combine: Callable[[Tensor, Tensor], Tensor]


NUMPY = Maths(
    exp=np.exp,
    expm1=np.expm1,
    log=np.log,
    softplus=lambda x: np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))),
    sigmoid=lambda x: 1 / (1 + np.exp(np.minimum(-x, 700))),
    minimum=np.minimum,
    maximum=np.maximum,
    where=np.where,
    cos=np.cos,
    arccos=np.arccos,
    combine=lambda weights, table: (weights[..., None, :] @ table)[..., 0, :],
)


def logsumexp(values: Tensor, axis: int | None = None) -> Tensor:
    """SciPy's takes longer to load than a prediction takes."""
    top = np.nan_to_num(np.max(values, axis=axis, keepdims=True), neginf=0.0)
    with np.errstate(divide="ignore"):
        return np.log(np.exp(values - top).sum(axis=axis)) + np.squeeze(top, axis=axis)


def log_failure_probability(xp: Maths, log_hazard: Tensor) -> Tensor:
    """ln(1 - exp(-H)). Below ln H = -40 it is ln H, and above 4 it is 0, to the last digit."""
    middle = xp.minimum(xp.maximum(log_hazard, -40.0), 4.0)
    return xp.where(log_hazard < -40.0, log_hazard, xp.log(-xp.expm1(-xp.exp(middle))))


def soft_maximum(xp: Maths, first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """The greater of two ln stresses, and its derivative by the first.

    The corner is rounded over 0.1 % of stress, upwards. A sharp one would be a wall in the
    likelihood, against which the sampler diverges.
    """
    width = 1e-3
    excess = (first - second) / width
    return second + width * xp.softplus(excess), xp.sigmoid(excess)
