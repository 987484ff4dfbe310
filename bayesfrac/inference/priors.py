"""Priors, stated by their central 90 % range in physical units."""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Literal, Self

import numpy as np

from bayesfrac.laws.law import Parameter
from bayesfrac.laws.maths import Tensor
from bayesfrac.units import figure

_Z_95 = NormalDist().inv_cdf(0.95)
_HALF_NORMAL_95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Prior:
    """Log- and half-normal priors start at `floor`. A `vague` one says next to nothing.

    With `per`, it is on the ratio to that other parameter, or to the law's modulus.
    """

    family: Literal["fixed", "normal", "log-normal", "half-normal"]
    lower: float
    upper: float
    floor: float = 0.0
    vague: bool = False
    per: str | None = None

    @classmethod
    def fixed(cls, value: float) -> Self:
        return cls("fixed", value, value)

    @classmethod
    def between(
        cls, parameter: Parameter, lower: float, upper: float, *, vague: bool = False
    ) -> Self:
        if parameter.floor is None:
            return cls("normal", lower, upper, vague=vague)
        return cls("log-normal", lower, upper, parameter.floor, vague)

    @classmethod
    def default(cls, parameter: Parameter) -> Self:
        lower, upper = parameter.default_range
        if parameter.flat:
            return cls("half-normal", lower, upper, floor=lower, vague=True, per=parameter.per)
        wide = cls.between(parameter, lower, upper, vague=parameter.usually is None)
        return replace(wide, per=parameter.per)

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    def on_own_scale(self, value: Tensor) -> Tensor:
        """The value on the scale on which the prior is bell-shaped."""
        return np.log(value - self.floor) if self.family == "log-normal" else value

    def centre_and_spread(self) -> tuple[float, float]:
        if self.family == "half-normal":
            return 0.0, (self.upper - self.floor) / _HALF_NORMAL_95
        lower, upper = self.on_own_scale(self.lower), self.on_own_scale(self.upper)
        return (lower + upper) / 2, (upper - lower) / (2 * _Z_95)

    def share_left(self, draws: Tensor) -> float:
        """The width of the draws' central 90 %, as a share of the prior's."""
        lower, upper = self.on_own_scale(np.quantile(draws, [0.05, 0.95]))
        width = self.on_own_scale(self.upper) - self.on_own_scale(self.lower)
        return float((upper - lower) / width)

    def describe(self, unit: str) -> str:
        upper = f"{figure(self.upper, 6)} {unit}".strip()
        if self.is_fixed:
            return f"fixed at {upper}"
        upper += f" times {self.per}" if self.per else ""
        kind = f"very wide {self.family}" if self.vague else self.family
        kind += f" above {self.floor:g}" if self.floor else ""
        if self.family == "half-normal":
            return f"{kind}, 95 % below {upper}"
        return f"{kind}, 90 % between {figure(self.lower, 6)} and {upper}"
