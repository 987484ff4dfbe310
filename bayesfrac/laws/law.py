"""What a strength law must provide."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from bayesfrac.laws.maths import Maths, Tensor

Values = Mapping[str, Tensor]

MODULUS = "the local modulus"


@dataclass(frozen=True)
class Parameter:
    """A physical parameter, with the central 90 % range of its default prior.

    That prior is log-normal above `floor`, normal where there is no floor, and half-normal above
    the floor for a parameter marked `flat`. One that is `usually` some value is fixed there
    unless the user frees it; its default prior then carries information. With `per`, the default
    prior is on its ratio to that other parameter, or to the law's `MODULUS`.
    """

    name: str
    meaning: str
    unit: str
    default_range: tuple[float, float]
    floor: float | None = 0.0
    flat: bool = False
    usually: float | None = None
    per: str | None = None


class Field(NamedTuple):
    """A loaded spectrum, with its entries along the last axis and the peak first.

    `log_stress` is ln of the equivalent inert stress in MPa, and `weight` is size over reference
    size. `rate` is the derivative of `log_stress` by ln of what the test observes: strength or
    time. A single entry, which needs no sum, also has a `log_weight`.
    """

    log_stress: Tensor
    weight: Tensor
    rate: Tensor
    log_weight: Tensor | None = None


class Hazard(NamedTuple):
    """ln H, and its derivative by ln of what the test observes. The last axis has length 1."""

    log: Tensor
    slope: Tensor


class Law(ABC):
    """A cumulative hazard H, with F = 1 - exp(-H)."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    # The parameter that depends on the reference size.
    level: ClassVar[str]
    # Any one of these settles the scatter of strength.
    scatter: ClassVar[tuple[str, ...]]
    # The parameter that carries the unit of stress.
    stress_scale: ClassVar[str]
    # Whether the hazard is a power of stress. Only then is there an `oriented` one.
    is_power_law: ClassVar[bool] = False

    @abstractmethod
    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard: ...

    def oriented(
        self, xp: Maths, values: Values, peak: Field, cracks: Field, uniaxial: Field
    ) -> Hazard:
        """The hazard of cracks of every orientation, scaled to leave uniaxial tension unchanged."""
        raise NotImplementedError

    @abstractmethod
    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> Tensor:
        """The `level` parameter for a reference size exp(log_ratio) times as large."""

    @abstractmethod
    def uncentred(
        self, xp: Maths, coordinates: Values, centred: Collection[str], log_stress: Tensor
    ) -> tuple[dict[str, Tensor], Tensor]:
        """From the sampler's coordinates to those of the priors, and ln of the Jacobian.

        For the `centred` parameters the sampler moves in what the data fix directly: ln H of the
        reference size at a typical `log_stress` for the `level`, and ln of the local Weibull
        modulus for the first of `scatter`.
        """

    @abstractmethod
    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        """The changed parameters of a batch, from ln of two factors.

        They multiply the stress at which the reference size has H = 1, and the modulus there.
        """

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        """The slope of ln H against ln stress, at a point under this stress."""
        point = Field(log_stress, 1.0, 1.0, log_weight=0.0)
        return self.hazard(xp, {self.level: 1.0, **values}, point).slope

    def stress_power(self, values: Values) -> Tensor:
        """The power of MPa in the unit of the `stress_scale` parameter."""
        return 1.0

    def unit(self, parameter: Parameter, fixed: Mapping[str, float]) -> str:
        """The unit of a parameter, given the values that are fixed."""
        return parameter.unit


def at_peak(entries: Tensor) -> Tensor:
    return entries[..., 0][..., None]


def weakest_link(xp: Maths, field: Field, log_density: Tensor, modulus: Tensor) -> Hazard:
    """Add up the hazard per reference size, exp(log_density), whose slope is `modulus`."""
    if field.log_weight is not None:
        return Hazard(log_density + field.log_weight, modulus * field.rate)
    peak = at_peak(log_density)
    shares = field.weight * xp.exp(log_density - peak)
    total = shares.sum(axis=-1, keepdims=True)
    slope = (shares * modulus * field.rate).sum(axis=-1, keepdims=True) / total
    return Hazard(peak + xp.log(total), slope)
