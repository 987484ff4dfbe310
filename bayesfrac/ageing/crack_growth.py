"""Power-law crack growth, v = A K^n."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from bayesfrac.ageing.absorbing import Absorbing
from bayesfrac.ageing.ageing import (
    GEOMETRY_FACTOR,
    TOUGHNESS,
)
from bayesfrac.ageing.arrhenius import (
    ACTIVATION_ENERGY,
    FITTED_ENERGY,
    REFERENCE,
    log_speed,
)
from bayesfrac.ageing.growth import Growth
from bayesfrac.ageing.history import History
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY, Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

N = Parameter("n", "crack-growth exponent", "", (2.002, 2e5), floor=2.0, vague=True)
B = Parameter("B", "crack-growth constant", "MPa^2 h", (1e-100, 1e100), vague=True)
# Stress rates without inert strengths bound B from above only. This spans glass to silicon nitride.
B_OF_CERAMICS = replace(B, default_range=(1e-8, 1e4), vague=False)
# Lifetimes alone are a regression of ln t on ln σ. Flat priors on its slope n and on its intercept
# are the ones under which Weibull bounds are safe exactly as often as they claim.
_SLOPE = replace(N, default_range=(2.0, 2000.0), half_normal=True)
_PRODUCT = "ln(B σ0^(n-2)) or ln(B k^((n-2)/μ))"
LIFE_CONSTANT = Parameter("ln_life_constant", _PRODUCT, "", (-1e5, 1e5), floor=None, vague=True)


@dataclass(frozen=True)
class CrackGrowth(Absorbing):
    """Under a constant stress σ for a time t, a flaw fails if its inert strength is below s:

    s^(n-2) = σ^(n-2) + σ^n t/B, with B = 2/(A Y² (n-2) K_Ic^(n-2)).

    Lifetimes alone give s/σ0 from the second term, which holds for t ≫ B/σ². `rates_alone` where
    stress rates are all that tells of the inert strength, and B has the prior of ceramics.
    If it `is_thermal`, B holds at a reference temperature, and changes from there.
    """

    name = "crack-growth"
    statable = (N, B, TOUGHNESS, GEOMETRY_FACTOR, ACTIVATION_ENERGY, REFERENCE)
    products = (LIFE_CONSTANT,)
    assumption = (
        "Cracks grow by one power law at every velocity, in the tests' environment, with no "
        "threshold and no harm from cycling as such."
    )
    takes_ramps = True
    is_power_law = True
    time_exponent = N.name

    rates_alone: bool = False
    b_is_stated: bool = False
    is_thermal: bool = False

    @property
    def follows_temperature(self) -> bool:
        return self.is_thermal

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        thermal = (FITTED_ENERGY, REFERENCE) if self.is_thermal else ()
        if self.lifetimes_alone:
            return *thermal, _SLOPE, LIFE_CONSTANT
        return *thermal, N, B_OF_CERAMICS if self.rates_alone else B

    def log_speed(self, values: Values, stage: Stage) -> Tensor:
        """Return ln of the speed at the stage's temperature, unless a history has its own."""
        if not self.is_thermal or stage.temperature is None:
            return 0.0
        has_own = stage.history is not None and stage.history.temperatures
        return 0.0 if has_own else log_speed(values, stage.temperature)

    def _log_b(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        return xp.log(values["B"]) - self.log_speed(values, stage)

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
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

    def under_history(self, values: Values, stage: Stage) -> Tensor:
        if self.lifetimes_alone:
            return self.equivalent_stress(NUMPY, values, self._as_steady(values, stage)).log_stress
        growth = self._growth(values, stage)
        b = np.exp(self._log_b(NUMPY, values, stage))
        log_highest = stage.log_stress + np.log(growth.highest)
        return growth.equivalent_stress(growth.draw_of(values), b, log_highest, stage.log_time)

    def _growth(self, values: Values, stage: Stage) -> Growth:
        return self.prepared(cast(History, stage.history), values)

    def _as_steady(self, values: Values, stage: Stage) -> Stage:
        """Return the stage that grows cracks alike at the highest load of its history."""
        growth = self._growth(values, stage)
        return stage._replace(
            log_stress=stage.log_stress + np.log(growth.highest),
            log_time=growth.log_steady_time(growth.draw_of(values), stage.log_time),
            temperature=None if growth.temperatures else stage.temperature,
            history=None,
        )

    def before_hold(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        n = values["n"]
        grown = n * stage.log_stress + stage.log_time - self._log_b(xp, values, stage)
        return xp.logaddexp((n - 2) * log_left, grown) / (n - 2)

    def before_unloading(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        n, (log_fall, log_rest) = values["n"], _fall_to_zero(stage)
        log_steady_time = log_fall + xp.log(-xp.expm1((n + 1) * log_rest) / (n + 1))
        return self.before_hold(xp, values, stage._replace(log_time=log_steady_time), log_left)

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        """Return ln of what is left to the survivor that all but breaks on the way down.

        It does so at the share u of the stress, where u³ = (n-2) B/(σ² t), and goes on growing.
        """
        n, (log_fall, log_rest) = values["n"], _fall_to_zero(stage)
        damage = 2 * stage.log_stress + log_fall - self._log_b(xp, values, stage)
        log_share = xp.maximum(xp.minimum(xp.log(n - 2) - damage, 0.0) / 3, log_rest)
        lost = xp.exp(xp.minimum(damage, xp.log(n - 2))) / (n + 1)
        lost = lost * -xp.expm1((n + 1) * (log_rest - log_share))
        return stage.log_stress + log_share + xp.log(1 - lost) / (n - 2)

    def prepared(self, history: History, draws: Values) -> Growth:
        if isinstance(history, Growth):
            return history
        if self.is_thermal and history.temperatures:
            return Growth.heated(history, draws)
        return Growth.under(history, draws["n"])

    def absorbed(self, xp: Maths, law: Law, values: Values, scale: Tensor) -> dict[str, Tensor]:
        power = (values["n"] - 2) / values.get(law.stress_exponent, 1.0)
        return {LIFE_CONSTANT.name: values[LIFE_CONSTANT.name] + power * xp.log(scale)}

    def log_dose(self, values: Values, stage: Stage) -> Tensor:
        """Return the ln σ²t that grows cracks alike, at the peak and the reference temperature."""
        if stage.history is not None:
            stage = self._as_steady(values, stage)
        log_stress, log_time = stage.log_stress, stage.log_time
        if stage.is_ramp is not None:
            log_time = log_time - stage.is_ramp * np.log(values["n"] + 1)
        return 2 * log_stress + log_time + self.log_speed(values, stage)


def _fall_to_zero(stage: Stage) -> tuple[Tensor, Tensor]:
    """ln of the time that unloading would take to reach zero, and of the share where it ends."""
    rest = 0.0 if stage.rest is None else np.minimum(stage.rest, 1 - 1e-9)
    return stage.log_unloading - np.log1p(-rest), np.log(np.maximum(rest, 1e-300))
