"""The four-parameter size effect of Migliore and Zanotto."""

from bayesfrac.laws.law import Field, Hazard, Parameter, Values, at_peak
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.weibull import Weibull, summed


class SizeEffect(Weibull):
    """H = (σ/σ0)^m · (V_eff(m)/V0)^p.

    σ0 and V0 enter only as σ0^m V0^p, so V0 is the study's reference size and is never fitted.
    Unless p = 1, the hazards of a body's pieces do not add up to that of the whole.
    """

    name = "size-effect"
    parameters = (
        *Weibull.parameters,
        # ln strength falls with ln size at the slope p/m. Only a prior flat in that slope makes the
        # bounds safe as often as they claim.
        Parameter("size_exponent", "size exponent p", "", (0.0, 20.0), flat=True, per="m"),
    )
    size_power = "size_exponent"

    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard:
        m = values["m"]
        log_peak = m * (at_peak(field.log_stress) - xp.log(values["sigma_0"]))
        peak = Hazard(log_peak, m * at_peak(field.rate))
        return self.scaled(values, peak, summed(xp, values, field), peak)

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> Tensor:
        return super().rescaled(xp, values, values["size_exponent"] * log_ratio)
