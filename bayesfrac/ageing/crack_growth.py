"""Power-law crack growth, v = A K^n."""

from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np

from bayesfrac.ageing.ageing import TOUGHNESS
from bayesfrac.ageing.cycles import B_CYCLIC
from bayesfrac.ageing.growth import Growth
from bayesfrac.ageing.growth_law import COMMON, V0, GrowthLaw, log_flaw_scale
from bayesfrac.ageing.history import History
from bayesfrac.ageing.integrator import Curve, OfIntensity
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

N = Parameter("n", "crack-growth exponent", "", (2.002, 2e5), floor=2.0, vague=True)
B = Parameter("B", "crack-growth constant", "MPa^2 h", (1e-100, 1e100), vague=True)
# Stress rates that hardly differ in strength leave open that cracks stand still. A very wide prior
# would favour that, and no sampler crosses such a plateau.
_N_OF_CERAMICS = replace(N, default_range=(6.0, 250.0), vague=False)
LOG10_A = Parameter(
    "log10_A_si", "log10 A, for v in m/s and K in MPa m^0.5", "", (-100, 100), floor=None
)
# Lifetimes alone are a regression of ln t on ln σ. Flat priors on its slope n and on its intercept
# are the ones under which Weibull bounds are safe exactly as often as they claim.
_SLOPE = replace(N, default_range=(2.0, 2000.0), half_normal=True)
_PRODUCT = "ln(B σ0^(n-2)) or ln(B k^((n-2)/μ))"
LIFE_CONSTANT = Parameter("ln_life_constant", _PRODUCT, "", (-1e5, 1e5), floor=None, vague=True)


class PowerCurve(Curve):
    """A hold has the closed form k0^(2-n) = k1^(2-n) + σ²t/B, and no share depends on k."""

    def __init__(
        self,
        xp: Maths,
        n: Tensor,
        log_b: Tensor,
        log_breaking: float,
        log_limit: Tensor = None,
        *,
        is_rounded: bool = False,
    ) -> None:
        def log_rate(log_k: Tensor) -> Tensor:
            return n * log_k - log_b - xp.log((n - 2) / 2)

        super().__init__(xp, log_rate, log_breaking, log_limit, is_rounded=is_rounded)
        self.n, self.log_b = n, log_b

    def exponent(self, log_k: Tensor) -> Tensor:
        return self.n

    def unlimited_start(self, log_end: Tensor, log_dose: Tensor) -> Tensor:
        power = self.n - 2
        if self.log_breaking and np.isscalar(log_end):  # lifetimes alone, up to the break
            return (self.log_b - log_dose) / power
        return log_end - self.xp.softplus(log_dose - self.log_b + power * log_end) / power

    def log_share_from_zero(self, log_k: Tensor) -> Tensor:
        return -self.xp.log(self.n + 1)

    def held_dose(
        self, log_end: Tensor, log_dose: Tensor, log_share: OfIntensity, place: Tensor
    ) -> tuple[Tensor, Tensor]:
        return log_dose + log_share(np.zeros(())), 1.0


@dataclass(frozen=True)
class CrackGrowth(GrowthLaw):
    """Under a constant stress σ for a time t, a flaw fails if its inert strength is below s:

    s^(n-2) = σ^(n-2) + σ^n t/B, with B = 2/(A Y² (n-2) K_Ic^(n-2)).

    Lifetimes alone give s/σ0 from the second term, which holds for t ≫ B/σ². Its closed forms are
    quicker than the integrator, which takes over for cycles. With `faint_rates`,
    n has the prior of ceramics.
    """

    name = "crack-growth"
    shape = (N,)
    speeds = (B, V0, LOG10_A)
    statable: ClassVar[tuple[Parameter, ...]] = (*shape, *speeds, *COMMON, B_CYCLIC)
    products = (LIFE_CONSTANT,)
    range_of_ceramics = (1e-8, 1e4)
    assumption = (
        "Cracks grow by one power law at every velocity, in the tests' environment, with no "
        "threshold."
    )
    time_exponent = N.name

    faint_rates: bool = False

    @classmethod
    def form(cls) -> str:
        return "power"

    def log_velocity(self, xp: Maths, values: Values, log_k: Tensor) -> Tensor:
        return values["n"] * log_k

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        if self.lifetimes_alone:
            return *self.conditional, _SLOPE, LIFE_CONSTANT
        if self.faint_rates:
            return *self.conditional, _N_OF_CERAMICS, self.speed_parameter
        return super().parameters

    @property
    def has_closed_forms(self) -> bool:
        return True

    def log_b(self, xp: Maths, values: Values) -> Tensor:
        """Return ln B at the reference temperature, however the speed was stated."""
        n = values["n"]
        if self.lifetimes_alone:
            return values[LIFE_CONSTANT.name]
        if not self.speed:
            return xp.log(values[B.name])
        if self.speed == V0.name:
            log_v0 = xp.log(values[V0.name])
        else:
            log_toughness = xp.log(values[TOUGHNESS.name]) - 1.5 * np.log(10)  # in MPa m^0.5
            log_v0 = values[LOG10_A.name] * np.log(10) + n * log_toughness + np.log(3.6e6)
        return log_flaw_scale(xp, values) - log_v0 - xp.log((n - 2) / 2)

    def log_time_scale(self, xp: Maths, values: Values) -> Tensor:
        return self.log_b(xp, values) + xp.log((values["n"] - 2) / 2)

    def log_full_cycle_time(self, xp: Maths, values: Values) -> Tensor:
        if self.cycling == B_CYCLIC.name:
            return self.log_b(xp, values) - xp.log(values[B_CYCLIC.name])
        return super().log_full_cycle_time(xp, values)

    def curve(self, xp: Maths, values: Values) -> Curve:
        return PowerCurve(xp, values["n"], self.log_b(xp, values), self.log_breaking)

    def _log_b(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        return self.log_b(xp, values) - self.log_speed(values, stage)

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        if self.has_closed_forms and stage.steps:
            return self._in_steps(xp, values, stage)
        if not self.has_closed_forms or stage.frequency is not None:
            return super().equivalent_stress(xp, values, stage)
        n, log_stress, log_time = values["n"], stage.log_stress, stage.log_time
        if stage.is_ramp is not None:
            # A steady rise grows cracks as its last stress does in 1/(n+1) of the time.
            log_time = log_time - stage.is_ramp * xp.log(n + 1)
        if self.lifetimes_alone:
            log_time = log_time + self.log_speed(values, stage)
            found = (n * log_stress + log_time - values[LIFE_CONSTANT.name]) / (n - 2)
            return Equivalent(found, n / (n - 2), 1 / (n - 2))
        damage = 2 * log_stress + log_time - self._log_b(xp, values, stage)
        by_time = xp.sigmoid(damage) / (n - 2)
        return Equivalent(log_stress + xp.softplus(damage) / (n - 2), 1 + 2 * by_time, by_time)

    def _in_steps(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        """The doses of the steps add up, and the flaw must bear the end of each."""
        log_speed = 2 * stage.log_stress - self._log_b(xp, values, stage)
        if stage.is_ramp is not None or stage.frequency is not None:
            log_speed = log_speed + self._log_share(
                self.curve(xp, values), values, stage, np.zeros(())
            )
        n, time = values["n"][..., None], xp.exp(stage.log_time)[..., None]
        log_factor, begin = (xp.stack(own, axis=-1) for own in zip(*stage.steps, strict=True))
        end = xp.concatenate([begin[..., 1:], begin[..., :1] + np.inf], axis=-1)
        rate = xp.exp(n * log_factor)
        dose = xp.cumsum(rate * xp.maximum(xp.minimum(time, end) - begin, 0.0), axis=-1) + 1e-300
        load = (n - 2) * (log_factor - self.log_breaking)
        damage = log_speed[..., None] + xp.log(dose) - load
        needed = xp.where(time > begin, (load + xp.softplus(damage)) / (n - 2), -1e3)
        highest = needed.max(axis=-1)
        decides = (needed >= highest[..., None] - 1e-12) & (time <= end)
        by_time = xp.where(decides, xp.sigmoid(damage) * rate * time / dose / (n - 2), 0.0).sum(
            axis=-1
        )
        return Equivalent(stage.log_stress + highest, 1 + 2 * by_time, by_time)

    def under_history(self, values: Values, stage: Stage) -> Tensor:
        if self.cycling or not self.has_closed_forms:
            return super().under_history(values, stage)
        if self.lifetimes_alone:
            return self.equivalent_stress(NUMPY, values, self._as_steady(values, stage)).log_stress
        growth = self._growth(values, stage)
        b = np.exp(self._log_b(NUMPY, values, stage))
        log_highest = stage.log_stress + np.log(growth.highest)
        return growth.equivalent_stress(growth.draw_of(values), b, log_highest, stage.log_time)

    def _growth(self, values: Values, stage: Stage) -> Growth:
        return cast(Growth, self.prepared(cast(History, stage.history), values))

    def _as_steady(self, values: Values, stage: Stage) -> Stage:
        """Return the stage that grows cracks alike at the highest load of its history."""
        growth = self._growth(values, stage)
        return stage._replace(
            log_stress=stage.log_stress + np.log(growth.highest),
            log_time=growth.log_steady_time(growth.draw_of(values), stage.log_time),
            temperature=None if growth.is_heated else stage.temperature,
            history=None,
        )

    def before_hold(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        if not self.has_closed_forms:
            return super().before_hold(xp, values, stage, log_left)
        n = values["n"]
        grown = n * stage.log_stress + stage.log_time - self._log_b(xp, values, stage)
        return xp.logaddexp((n - 2) * log_left, grown) / (n - 2)

    def before_unloading(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        if not self.has_closed_forms:
            return super().before_unloading(xp, values, stage, log_left)
        n, (log_fall, log_rest) = values["n"], _fall_to_zero(stage)
        log_steady_time = log_fall + xp.log(-xp.expm1((n + 1) * log_rest) / (n + 1))
        return self.before_hold(xp, values, stage._replace(log_time=log_steady_time), log_left)

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        """Return ln of what is left to the survivor that all but breaks on the way down.

        It does so at the share u of the stress, where u³ = (n-2) B/(σ² t), and goes on growing.
        """
        if not self.has_closed_forms:
            return super().least_left(xp, values, stage)
        n, (log_fall, log_rest) = values["n"], _fall_to_zero(stage)
        damage = 2 * stage.log_stress + log_fall - self._log_b(xp, values, stage)
        log_share = xp.maximum(xp.minimum(xp.log(n - 2) - damage, 0.0) / 3, log_rest)
        lost = xp.exp(xp.minimum(damage, xp.log(n - 2))) / (n + 1)
        lost = lost * -xp.expm1((n + 1) * (log_rest - log_share))
        return stage.log_stress + log_share + xp.log(1 - lost) / (n - 2)

    def prepared(self, history: History, draws: Values) -> History:
        if self.cycling or not self.has_closed_forms:
            return super().prepared(history, draws)
        if isinstance(history, Growth):
            return history
        if self.is_thermal and history.is_heated:
            return Growth.heated(history, draws)
        return Growth.under(history, draws["n"])

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        power = (values["n"] - 2) / values.get(law.stress_exponent, 1.0)
        return {LIFE_CONSTANT.name: values[LIFE_CONSTANT.name] + power * xp.log(scale)}


def _fall_to_zero(stage: Stage) -> tuple[Tensor, Tensor]:
    """ln of the time that unloading would take to reach zero, and of the share where it ends."""
    rest = 0.0 if stage.rest is None else np.minimum(stage.rest, 1 - 1e-9)
    return stage.log_unloading - np.log1p(-rest), np.log(np.maximum(rest, 1e-300))
