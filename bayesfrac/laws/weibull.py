"""Weibull's law with size scaling."""

from collections.abc import Collection
from typing import ClassVar

from bayesfrac.laws.law import Field, Hazard, Law, Parameter, Values, weakest_link
from bayesfrac.laws.maths import Maths, Tensor


def summed(xp: Maths, values: Values, field: Field) -> Hazard:
    m = values["m"]
    return weakest_link(xp, field, m * (field.log_stress - xp.log(values["sigma_0"])), m)


class Weibull(Law):
    """H = (σ/σ0)^m · V_eff(m)/V0."""

    name = "weibull"
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("m", "Weibull modulus", "", (1e-3, 1e5)),
        Parameter("sigma_0", "characteristic strength of the reference size", "MPa", (1e-6, 1e10)),
    )
    level = "sigma_0"
    scatter = ("m",)
    stress_scale = "sigma_0"
    is_power_law = True
    size_power: ClassVar[str | None] = None

    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard:
        return summed(xp, values, field)

    def oriented(
        self, xp: Maths, values: Values, peak: Field, cracks: Field, uniaxial: Field
    ) -> Hazard:
        fields = (summed(xp, values, each) for each in (peak, cracks, uniaxial))
        return self.scaled(values, *fields)

    def scaled(self, values: Values, peak: Hazard, body: Hazard, unit: Hazard) -> Hazard:
        """From the reference size at the peak stress to the effective size, body / unit."""
        power = values[self.size_power] if self.size_power else 1.0
        return Hazard(
            peak.log + power * (body.log - unit.log), peak.slope + power * (body.slope - unit.slope)
        )

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> Tensor:
        return values["sigma_0"] * xp.exp(-log_ratio / values["m"])

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        return {
            "m": values["m"] * xp.exp(log_modulus),
            "sigma_0": values["sigma_0"] * xp.exp(log_strength),
        }

    def uncentred(
        self, xp: Maths, coordinates: Values, centred: Collection[str], log_stress: Tensor
    ) -> tuple[dict[str, Tensor], Tensor]:
        if "sigma_0" not in centred:
            return dict(coordinates), 0.0
        log_sigma_0 = log_stress - coordinates["sigma_0"] * xp.exp(-coordinates["m"])
        return {**coordinates, "sigma_0": log_sigma_0}, -coordinates["m"]
