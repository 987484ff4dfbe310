"""The Duxbury-Leath law with size scaling."""

from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import LOCAL_MODULUS, Parameter, Take, Values

_LN_C = "ln of the flaws in the reference size"


def _barrier(xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
    """k/σ^μ. The cap avoids inf - inf, and changes nothing: exp(-e^600) is zero as well."""
    return xp.exp(xp.minimum(xp.log(values["k"]) - values["mu"] * log_stress, 600.0))


class DuxburyLeath(Law):
    """H = c · Σ (w_j/V0) exp(-k/(σ s_j)^μ).

    F never exceeds 1 - exp(-c V/V0). As μ tends to 0 the law tends to Weibull's.
    """

    name = "duxbury-leath"
    parameters = (
        Parameter("k", "Duxbury-Leath constant", "MPa^mu", (1e-20, 1e28), vague=True),
        # 1/σ^μ has the location ln c/k. Only a prior flat in that makes the bounds safe as often
        # as they claim. The modulus is k without its unit.
        Parameter("ln_c", _LN_C, "", (-1e3, 1e3), floor=None, vague=True, per=LOCAL_MODULUS),
        # The likelihood levels off as μ tends to 0, so this prior cannot be flat in ln μ.
        Parameter("mu", "screening exponent", "", (0.2, 5.0), default_value=1.0),
    )
    level, stress_scale, stress_exponent = "ln_c", "k", "mu"
    scatter = ("k", "ln_c")
    has_thin_tail = True

    def log_hazard(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        return values["ln_c"] - _barrier(xp, values, log_stress)

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        return values["mu"] * _barrier(xp, values, log_stress)

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        return {"ln_c": values["ln_c"] + log_ratio}

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        k = values["k"] * xp.exp(log_modulus + values["mu"] * log_strength)
        return {"k": k, "ln_c": values["ln_c"] * xp.exp(log_modulus)}

    def centre(self, xp: Maths, take: Take, log_stress: Tensor) -> None:
        mu = take("mu")
        k = take("k", mu * log_stress - xp.log(mu))  # ln k = ln modulus + μ ln σ - ln μ
        take("ln_c", _barrier(xp, {"k": k, "mu": mu}, log_stress))  # ln c = ln H + k/σ^μ
