"""The power law, with a limit k_th = K_th/K_Ic below which no crack grows."""

from dataclasses import dataclass

import numpy as np

from bayesfrac.ageing.crack_growth import CrackGrowth, PowerCurve
from bayesfrac.ageing.integrator import Curve
from bayesfrac.ageing.stage import Equivalent, Stage
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Parameter, Values

LIMIT = Parameter("fatigue_limit", "K_th/K_Ic", "", (0.05, 0.6), may_be_zero=True)
# A flaw that outlasts some σ²t lies below the limit, and never fails. The sampler moves that dose.
# The prior leaves little weight on any that a test could reach, so that run-outs must earn it.
ONSET = Parameter(
    "limit_onset",
    "ln of the σ²t at the limit over the last failure's",
    "",
    (0, 20),
    half_normal=True,
)
# Always fixed, by the tests.
LAST_FAILURE = Parameter("last_failure_dose", "highest σ²t of a failure", "MPa^2 h", (1e-9, 1e30))
LAST_RUNOUT = Parameter("last_runout_dose", "highest σ²t of a run-out", "MPa^2 h", (1e-9, 1e30))
_LOG_NO_LIMIT = -690.0


@dataclass(frozen=True)
class FatigueLimit(CrackGrowth):
    """`limit` names the parameter that sets it, and without one this is the power law.

    A fitted limit counts only in those draws in which some run-out went on beyond it. Its doses are
    those of tests at this `temperature`, `ratio` and `frequency`.
    """

    name = "fatigue-limit"
    statable = (*CrackGrowth.statable, LIMIT)
    assumption = (
        "Cracks grow by one power law above the fatigue limit and not at all below it, in the "
        "tests' environment."
    )

    limit: str = ""
    temperature: float = 0.0
    ratio: float = 0.0
    frequency: float = 0.0

    @classmethod
    def form(cls) -> str:
        return cls.name

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        own = {LIMIT.name: (LIMIT,), ONSET.name: (ONSET, LAST_FAILURE, LAST_RUNOUT)}
        return *own.get(self.limit, ()), *super().parameters

    @property
    def has_closed_forms(self) -> bool:
        return not self.limit

    def log_limit(self, xp: Maths, values: Values) -> Tensor:
        """ln k_th, which is far below any k where there is none."""
        if self.limit == LIMIT.name:
            return xp.clip(xp.log(xp.maximum(values[LIMIT.name], 1e-300)), _LOG_NO_LIMIT, 0.0)
        tested = Stage(0.0, temperature=self.temperature or None)
        if self.frequency:
            tested = tested._replace(ratio=np.array(self.ratio), frequency=np.array(self.frequency))
        log_dose = xp.log(values[LAST_FAILURE.name]) + values[ONSET.name]
        start_of = self.start_of(super().curve(xp, values), values, tested)
        log_k = start_of(self.log_breaking, log_dose).log_k
        return xp.where(log_dose < xp.log(values[LAST_RUNOUT.name]), log_k, _LOG_NO_LIMIT)

    def curve(self, xp: Maths, values: Values) -> Curve:
        if not self.limit:
            return super().curve(xp, values)
        log_b, log_limit = self.log_b(xp, values), self.log_limit(xp, values)
        is_stated = self.limit == LIMIT.name  # so that failures may lie beyond it in some draw
        return PowerCurve(
            xp, values["n"], log_b, self.log_breaking, log_limit, is_rounded=is_stated
        )

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        found = super().equivalent_stress(xp, values, stage)
        if not self.limit or stage.is_ramp is None:
            return found
        of_ramp = self._under_ramp(xp, values, stage, found.log_stress - stage.log_stress)
        return Equivalent(
            *(xp.where(stage.is_ramp, *pair) for pair in zip(of_ramp, found, strict=True))
        )

    def _under_ramp(self, xp: Maths, values: Values, stage: Stage, log_ratio: Tensor) -> Equivalent:
        """Solve r^(n-2) + A (k_th r)^(n+1) = 1 + A for r = s/σ, from a start above the root.

        Here A = σ²t/(B (n+1)). The second term is the growth that the limit spares.
        """
        n, log_limit = values["n"], self.log_limit(xp, values)
        log_a = (
            2 * stage.log_stress + stage.log_time - self._log_b(xp, values, stage) - xp.log(n + 1)
        )
        for _ in range(4):
            log_spared = log_a + (n + 1) * (log_limit + log_ratio) - (n - 2) * log_ratio
            slope = n - 2 + 3 * xp.sigmoid(log_spared)
            excess = (n - 2) * log_ratio + xp.softplus(log_spared) - xp.softplus(log_a)
            log_ratio = log_ratio - excess / slope
        by_time = (xp.sigmoid(log_a) - xp.sigmoid(log_spared)) / slope
        return Equivalent(stage.log_stress + log_ratio, 1 + 2 * by_time, by_time)
