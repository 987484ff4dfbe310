"""Weibull's law with size scaling."""

from bayesfrac.laws.law import Field, Hazard, Law, weakest_link
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Take, Values

_SIGMA_0 = "characteristic strength of the reference size"


class Weibull(Law):
    """H = (σ/σ0)^m · V_eff(m)/V0."""

    name = "weibull"
    parameters: tuple[Parameter, ...] = (
        Parameter("m", "Weibull modulus", "", (1e-3, 1e5), vague=True),
        Parameter("sigma_0", _SIGMA_0, "MPa", (1e-6, 1e10), vague=True),
    )
    level = stress_scale = "sigma_0"
    scatter = ("m",)
    is_power_law = True

    def log_hazard(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        return values["m"] * (log_stress - xp.log(values["sigma_0"]))

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        return values["m"]

    def summed(self, xp: Maths, values: Values, field: Field) -> Hazard:
        return weakest_link(xp, field, self.log_hazard(xp, values, field.log_stress), values["m"])

    hazard = summed

    def oriented(
        self, xp: Maths, values: Values, peak: Field, cracks: Field, uniaxial: Field
    ) -> Hazard:
        hazards = (self.summed(xp, values, field) for field in (peak, cracks, uniaxial))
        return self.scaled(values, *hazards)

    def scaled(self, values: Values, peak: Hazard, body: Hazard, unit: Hazard) -> Hazard:
        """From the reference size at the peak stress to the effective size, body / unit."""
        power = values.get(self.size_exponent, 1.0)
        return Hazard(
            peak.log + power * (body.log - unit.log), peak.slope + power * (body.slope - unit.slope)
        )

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        power = values.get(self.size_exponent, 1.0)
        return {"sigma_0": values["sigma_0"] * xp.exp(-power * log_ratio / values["m"])}

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        m = values["m"] * xp.exp(log_modulus)
        return {"m": m, "sigma_0": values["sigma_0"] * xp.exp(log_strength)}

    def centre(self, xp: Maths, take: Take, log_stress: Tensor) -> None:
        take("sigma_0", log_stress, -1 / take("m"))  # ln σ0 = ln σ - ln H/m
