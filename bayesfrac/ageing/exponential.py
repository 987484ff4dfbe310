"""Exponential crack growth, v = v0 exp[β (K/K_Ic - 1)]."""

from dataclasses import dataclass, replace

import numpy as np

from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.integrator import Curve, OfIntensity
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

BETA = Parameter("beta", "β in v = v0 exp[β (K/K_Ic - 1)]", "", (0.01, 2e5), vague=True)
# Stress rates alone may not rule out that cracks stand still, which a very wide prior would then
# favour. This one spans n from about 6 to 250.
_BETA_OF_CERAMICS = replace(BETA, default_range=(8.0, 300.0), vague=False)
# What lifetimes alone tell. The first is about ln σ²t plus the local n, so its flat prior is the
# like of the power law's.
LIFE_SCALE = Parameter("ln_life_scale", "ln(2D/β²) + β", "", (-2e3, 2e3), floor=None, vague=True)
SENSITIVITY = Parameter(
    "stress_sensitivity", "β/σ0 or β/k^(1/μ)", "1/MPa", (1e-30, 1e30), vague=True
)
# The pure exponential grows cracks at rest. So below this βk it goes on as its tangent power law.
_JOIN = 4.0
_LOG_JOIN = np.log(_JOIN)


def _log_shape(xp: Maths, log_y: Tensor) -> Tensor:
    """ln v as a function of ln y = ln βk, less a constant."""
    return xp.where(log_y > _LOG_JOIN, xp.exp(log_y), _JOIN * (1 + log_y - _LOG_JOIN))


def _log_life(xp: Maths, log_y: Tensor) -> Tensor:
    """ln of the dose that takes a flaw from y without end, in units of the life scale."""
    y, below = xp.exp(log_y), xp.minimum(log_y, _LOG_JOIN)
    continued = np.log(128) - 2 * below + xp.log1p(-3 / 128 * xp.exp(2 * below)) - _JOIN
    return xp.where(log_y > _LOG_JOIN, xp.log1p(y) - y, continued)


def log_y_for(xp: Maths, log_life: Tensor) -> Tensor:
    """The inverse of `_log_life`. Two of Newton's steps on y - ln(1 + y) = c leave 1e-7."""
    at_join = _JOIN - np.log1p(_JOIN)
    c = xp.maximum(-log_life, at_join)
    y = c + xp.log1p(c + xp.sqrt(2 * c))
    for _ in range(2):
        y = xp.constant_in_gradient(y)  # Newton's last step alone has the whole gradient
        y = y - (y - xp.log1p(y) - c) * (1 + 1 / y)
    above = xp.maximum(log_life, -at_join) + _JOIN
    continued = (np.log(128) - above - xp.log1p(3 * xp.exp(-above))) / 2
    return xp.where(-log_life > at_join, xp.log(y), continued)


class ExponentialCurve(Curve):
    """In terms of y = βk, a hold has a closed form: σ²t is exp(`log_scale`) (1 + y) exp(-y)."""

    def __init__(
        self,
        xp: Maths,
        log_rate: OfIntensity,
        log_breaking: float,
        log_beta: Tensor,
        log_scale: Tensor,
    ) -> None:
        super().__init__(xp, log_rate, log_breaking)
        self.log_beta, self.log_scale = log_beta, log_scale

    def exponent(self, log_k: Tensor) -> Tensor:
        return self.xp.maximum(self.xp.exp(self.log_beta + log_k), _JOIN)

    def unlimited_start(self, log_end: Tensor, log_dose: Tensor) -> Tensor:
        xp, of_hold = self.xp, log_dose - self.log_scale
        # Below any life that matters, and far above the rounding of their difference.
        at_end = xp.maximum(_log_life(xp, self.log_beta + log_end), of_hold - 1e3)
        log_life = of_hold + xp.softplus(at_end - of_hold)
        return xp.minimum(log_y_for(xp, log_life) - self.log_beta, log_end)

    def log_share_from_zero(self, log_k: Tensor) -> Tensor:
        y = self.exponent(log_k)
        return self.xp.log((1 - self.xp.exp(_JOIN - y) / (_JOIN + 1)) / y)

    def log_ramp_share(
        self,
        log_k: Tensor,
        drop: Tensor,
        log_speed_at: OfIntensity | None = None,
        log_end: Tensor = None,
    ) -> Tensor:
        if log_speed_at is not None:
            return super().log_ramp_share(log_k, drop, log_speed_at, log_end)
        xp = self.xp
        y = xp.exp(xp.maximum(self.log_beta + log_k, -200.0))
        steep = xp.minimum(y * drop, xp.maximum(y - _JOIN, 0.0))  # the fall in y above the join
        joined = xp.minimum(y, _JOIN)
        rest = xp.clip((y * drop - steep) / joined, 0.0, 1 - 1e-15)
        continued = xp.exp(-steep) * joined * -xp.expm1(5 * xp.log1p(-rest)) / 5
        return xp.log((continued - xp.expm1(-steep)) / (y * drop))


@dataclass(frozen=True)
class Exponential(GrowthLaw):
    """The form of a reaction that the stress speeds up. Its slow cracks outrun the power law's.

    Lifetimes alone give s/σ0, from β/σ0 and from the life scale 2D exp(β)/β².
    """

    name = "exponential"
    shape = (BETA,)
    products = (LIFE_SCALE, SENSITIVITY)
    assumption = "The crack velocity is exponential in K, in the tests' environment."
    time_exponent = BETA.name

    def log_velocity(self, xp: Maths, values: Values, log_k: Tensor) -> Tensor:
        if self.lifetimes_alone:
            return _log_shape(xp, xp.log(values[SENSITIVITY.name]) + log_k)
        return _log_shape(xp, xp.log(values[BETA.name]) + log_k) - values[BETA.name]

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        if self.lifetimes_alone:
            return *self.conditional, *self.products
        if self.rates_alone:
            return *self.conditional, _BETA_OF_CERAMICS, self.speed_parameter
        return super().parameters

    def log_time_scale(self, xp: Maths, values: Values) -> Tensor:
        if not self.lifetimes_alone:
            return super().log_time_scale(xp, values)
        return values[LIFE_SCALE.name] + 2 * xp.log(values[SENSITIVITY.name]) - np.log(2)

    def curve(self, xp: Maths, values: Values) -> Curve:
        if self.lifetimes_alone:
            log_beta, log_scale = xp.log(values[SENSITIVITY.name]), values[LIFE_SCALE.name]
        else:
            log_beta = xp.log(values[BETA.name])
            log_scale = (
                self.log_time_scale(xp, values) + np.log(2) - 2 * log_beta + values[BETA.name]
            )
        return ExponentialCurve(
            xp, self.log_rate(xp, values), self.log_breaking, log_beta, log_scale
        )

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        power = -1 / values.get(law.stress_exponent, 1.0)
        return {SENSITIVITY.name: values[SENSITIVITY.name] * scale**power}
