"""The few operations that the formulas use, so that each is written once for two libraries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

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


NUMPY = Maths(
    exp=np.exp,
    expm1=np.expm1,
    log=np.log,
    softplus=lambda x: np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))),
    sigmoid=expit,
    minimum=np.minimum,
    maximum=np.maximum,
    where=np.where,
)


def log_failure_probability(xp: Maths, log_hazard: Tensor) -> Tensor:
    """ln(1 - exp(-H)). Below ln H = -40 it is ln H, and above 4 it is 0, to the last digit."""
    middle = xp.minimum(xp.maximum(log_hazard, -40.0), 4.0)
    return xp.where(log_hazard < -40.0, log_hazard, xp.log(-xp.expm1(-xp.exp(middle))))
