"""Priors: stated by their central 90 % range in physical units, or taken from PyMC."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Parameter
from bayesfrac.units import figure

_Z_95 = NormalDist().inv_cdf(0.95)
_HALF_NORMAL_95 = NormalDist().inv_cdf(0.975)

# The least and the greatest value, or None where there is no limit.
Support = tuple[float | None, float | None]


@dataclass(frozen=True)
class Prior:
    """A "normal", "log-normal" or "half-normal" prior, or a "fixed" value.

    The log- and half-normal start at `floor`. A `vague` one says next to nothing. With `per`, it is
    on the ratio to that other parameter, or to the law's modulus. The family "supplied" stands for
    a parameter whose draws were made elsewhere, under a prior that is not known.
    """

    family: str
    lower: float
    upper: float
    floor: float = 0.0
    vague: bool = False
    per: str | None = None

    @classmethod
    def fixed(cls, value: float) -> Self:
        return cls("fixed", value, value)

    @classmethod
    def between(cls, parameter: Parameter, lower: float, upper: float) -> Self:
        if parameter.floor is None:
            return cls("normal", lower, upper)
        return cls("log-normal", lower, upper, parameter.floor)

    @classmethod
    def default(cls, parameter: Parameter) -> Self:
        lower, upper = map(float, parameter.default_range)
        if parameter.half_normal:
            return cls("half-normal", lower, upper, lower, parameter.vague, parameter.per)
        prior = cls.between(parameter, lower, upper)
        return replace(prior, vague=parameter.vague, per=parameter.per)

    @property
    def is_fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def support(self) -> Support:
        return None if self.family == "normal" else self.floor, None

    def on_own_scale(self, value: Tensor) -> Tensor:
        """The value on the scale on which the prior is bell-shaped."""
        return value if self.family == "half-normal" else unconstrained(NUMPY, value, self.support)

    def centre_and_spread(self) -> tuple[float, float]:
        if self.family == "half-normal":
            return 0.0, (self.upper - self.floor) / _HALF_NORMAL_95
        lower, upper = self.on_own_scale(self.lower), self.on_own_scale(self.upper)
        return (lower + upper) / 2, (upper - lower) / (2 * _Z_95)

    def log_density(self, value: Tensor) -> Tensor:
        """On its own scale, up to a constant."""
        centre, spread = self.centre_and_spread()
        return -(((self.on_own_scale(value) - centre) / spread) ** 2) / 2

    def share_left(self, draws: Tensor) -> float:
        """The width of the draws' central 90 %, as a share of the prior's."""
        lower, upper = self.on_own_scale(np.quantile(draws, [0.05, 0.95]))
        width = self.on_own_scale(self.upper) - self.on_own_scale(self.lower)
        return float((upper - lower) / width)

    def describe(self, unit: str) -> str:
        if self == SUPPLIED:
            return "not known, since the draws were supplied"
        upper = f"{figure(self.upper, 6)} {unit}".strip()
        if self.is_fixed:
            return f"fixed at {upper}"
        upper += f" times {self.per}" if self.per else ""
        kind = f"very wide {self.family}" if self.vague else self.family
        kind += f" above {self.floor:g}" if self.floor else ""
        if self.family == "half-normal":
            return f"{kind}, 95 % below {upper}"
        return f"{kind}, 90 % between {figure(self.lower, 6)} and {upper}"


SUPPLIED = Prior("supplied", 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class PymcPrior(Prior):
    """A PyMC distribution as plain data, with its name as the `family`.

    `recipe` rebuilds it, where it is made of PyMC's own distributions. `log_densities` at `points`
    check the recipe, stand in where there is none, and serve the checks without PyMC.
    """

    limits: Support
    points: tuple[float, ...]
    log_densities: tuple[float, ...]
    recipe: Mapping[str, Any] | None
    distribution: Any = field(default=None, compare=False, repr=False)  # as given; never saved

    @property
    def support(self) -> Support:
        return self.limits

    def log_density(self, value: Tensor) -> Tensor:
        points = np.array(self.points)
        places = self.on_own_scale(points)
        log_densities = self.log_densities + np.log(np.gradient(points, places))
        return np.interp(self.on_own_scale(value), places, log_densities)


def unconstrained(xp: Maths, value: Tensor, support: Support) -> Tensor:
    """A rising map from the support to the whole line."""
    least, most = support
    if least is None:
        return value if most is None else -xp.log(most - value)
    return xp.log(value - least) - (0.0 if most is None else xp.log(most - value))


def constrained(xp: Maths, place: Tensor, support: Support) -> Tensor:
    """The inverse of `unconstrained`."""
    least, most = support
    if least is None:
        return place if most is None else most - xp.exp(-place)
    return least + (xp.exp(place) if most is None else (most - least) * xp.sigmoid(place))
