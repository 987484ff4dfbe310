"""The four-parameter size effect of Migliore and Zanotto."""

from bayesfrac.laws.law import Field, Hazard, at_peak
from bayesfrac.laws.maths import Maths
from bayesfrac.laws.parameter import Parameter, Values
from bayesfrac.laws.weibull import Weibull

# ln strength falls with ln size at the slope p/m. Only a prior flat in that slope makes the bounds
# safe as often as they claim.
_P = Parameter(
    "size_exponent", "size exponent p", "", (0.0, 20.0), half_normal=True, vague=True, per="m"
)


class SizeEffect(Weibull):
    """H = (σ/σ0)^m · (V_eff(m)/V0)^p.

    σ0 and V0 enter only as σ0^m V0^p, so V0 is the study's reference size and is never fitted.
    Unless p = 1, the hazards of a body's pieces do not add up to that of the whole.
    """

    name = "size-effect"
    parameters = (*Weibull.parameters, _P)
    size_exponent = _P.name

    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard:
        log_peak = self.log_hazard(xp, values, at_peak(field.log_stress))
        peak = Hazard(log_peak, values["m"] * at_peak(field.rate))
        return self.scaled(values, peak, self.summed(xp, values, field), peak)
