"""The Duxbury-Leath law with size scaling."""

from collections.abc import Collection, Mapping

from bayesfrac.laws.law import MODULUS, Field, Hazard, Law, Parameter, Values, weakest_link
from bayesfrac.laws.maths import Maths, Tensor


class DuxburyLeath(Law):
    """H = c · Σ (w_j/V0) exp(-k/(σ s_j)^μ).

    F never exceeds 1 - exp(-c V/V0). As μ tends to 0 the law tends to Weibull's.
    """

    name = "duxbury-leath"
    parameters = (
        Parameter("k", "Duxbury-Leath constant", "MPa^mu", (1e-20, 1e28)),
        # 1/σ^μ has the location ln c/k. Only a prior flat in that makes the bounds safe as often
        # as they claim. The modulus is k without its unit.
        Parameter(
            "ln_c",
            "ln of the flaws in the reference size",
            "",
            (-1e3, 1e3),
            floor=None,
            per=MODULUS,
        ),
        # The likelihood levels off as μ tends to 0, so this prior cannot be flat in ln μ.
        Parameter("mu", "screening exponent", "", (0.2, 5.0), usually=1.0),
    )
    level = "ln_c"
    scatter = ("k", "ln_c")
    stress_scale = "k"

    def hazard(self, xp: Maths, values: Values, field: Field) -> Hazard:
        mu = values["mu"]
        # The cap avoids inf - inf, and changes nothing: exp(-e^600) is zero as well.
        barrier = xp.exp(xp.minimum(xp.log(values["k"]) - mu * field.log_stress, 600.0))
        sum_without_c = weakest_link(xp, field, -barrier, mu * barrier)
        return Hazard(values["ln_c"] + sum_without_c.log, sum_without_c.slope)

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> Tensor:
        return values["ln_c"] + log_ratio

    def uncentred(
        self, xp: Maths, coordinates: Values, centred: Collection[str], log_stress: Tensor
    ) -> tuple[dict[str, Tensor], Tensor]:
        moved = dict(coordinates)
        log_stress_to_mu = xp.exp(moved["mu"]) * log_stress
        if "k" in centred:
            moved["k"] = moved["k"] + log_stress_to_mu - moved["mu"]
        if "ln_c" in centred:
            moved["ln_c"] = moved["ln_c"] + xp.exp(moved["k"] - log_stress_to_mu)
        return moved, 0.0  # two shears, which keep volume

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        k = values["k"] * xp.exp(log_modulus + values["mu"] * log_strength)
        return {"k": k, "ln_c": values["ln_c"] * xp.exp(log_modulus)}

    def stress_power(self, values: Values) -> Tensor:
        return values["mu"]

    def unit(self, parameter: Parameter, fixed: Mapping[str, float]) -> str:
        if parameter.name != "k" or "mu" not in fixed:
            return parameter.unit
        return "MPa" if fixed["mu"] == 1 else f"MPa^{fixed['mu']:.12g}"
