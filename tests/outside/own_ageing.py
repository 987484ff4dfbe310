"""An ageing from outside the package, in one file."""

from bayesfrac import Parameter
from bayesfrac.ageing import Ageing, Equivalent, register_ageing


@register_ageing
class Corrosion(Ageing):
    """Every flaw weakens as 1/(1 + t/τ), whatever the stress."""

    name = "corrosion"
    statable = (Parameter("tau", "time to half strength", "h", (1e-4, 1e10), vague=True),)
    assumption = "Corrosion weakens every flaw alike, whatever the stress."

    def equivalent_stress(self, xp, values, stage):
        dose = stage.log_time - xp.log(values["tau"])
        return Equivalent(stage.log_stress + xp.softplus(dose), 1.0, xp.sigmoid(dose))
