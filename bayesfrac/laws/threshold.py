"""The three-parameter Weibull law."""

from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import LOG_ZERO, Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Take, Values
from bayesfrac.laws.weibull import Weibull

_SIGMA_U = Parameter(
    "sigma_u",
    "threshold, below which nothing fails",
    "MPa",
    (0.0, 1e5),
    half_normal=True,
    vague=True,
    may_be_zero=True,
)


def _share_above(xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
    """(σ - σu)/σ."""
    return 1 - values["sigma_u"] * xp.exp(-xp.maximum(log_stress, -600.0))


class Threshold(Law):
    """H = Σ (w_j/V0) ((σ s_j - σu)/σ0)^m, over the points stressed above σu."""

    name = "threshold"
    parameters = (*Weibull.parameters, _SIGMA_U)
    level, threshold_parameter = "sigma_0", _SIGMA_U.name
    scatter = ("m",)
    has_thin_tail = True

    @property
    def scales(self) -> list[str]:
        return [self.level]

    def log_hazard(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        share = _share_above(xp, values, log_stress)
        log_excess = log_stress + xp.log(xp.where(share > 0, share, 1.0))
        return xp.where(share > 0, values["m"] * (log_excess - xp.log(values["sigma_0"])), LOG_ZERO)

    def modulus(self, xp: Maths, values: Values, log_stress: Tensor) -> Tensor:
        share = _share_above(xp, values, log_stress)
        return values["m"] / xp.where(share > 0, share, 1.0)

    def rescaled(self, xp: Maths, values: Values, log_ratio: Tensor) -> dict[str, Tensor]:
        return Weibull().rescaled(xp, values, log_ratio)

    def varied(
        self, xp: Maths, values: Values, log_strength: Tensor, log_modulus: Tensor
    ) -> dict[str, Tensor]:
        return Weibull().varied(xp, values, log_strength, log_modulus)

    def centre(self, xp: Maths, take: Take, log_stress: Tensor) -> None:
        log_share = xp.log(
            xp.maximum(_share_above(xp, {"sigma_u": take("sigma_u")}, log_stress), 1e-3)
        )
        take("sigma_0", log_stress + log_share, -1 / take("m", log_share))
