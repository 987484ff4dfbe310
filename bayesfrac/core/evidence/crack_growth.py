"""What tests can tell of power-law crack growth, and what is reported of it."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
import scipy

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS
from bayesfrac.ageing.crack_growth import LIFE_CONSTANT, LOG10_A, B, CrackGrowth, N
from bayesfrac.ageing.cycles import B_CYCLIC, CYCLE_TIME
from bayesfrac.core.evidence.growth_law import GrowthEvidence
from bayesfrac.core.observations import Observations
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.parameter import Derived, Values
from bayesfrac.laws.titles import parameter_in_words

# In standard errors of the slope. Beyond this, the likelihood itself rules out an infinite n.
_CLEAR_TREND = 4.5

PowerLaw = TypeVar("PowerLaw", bound=CrackGrowth)


class CrackGrowthEvidence(GrowthEvidence[PowerLaw]):
    def is_called_for(self, tests: Observations, stated: Collection[str]) -> bool:
        return any(own.name in stated for own in (N, B, LOG10_A))

    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> PowerLaw:
        law = super().suited_to(tests, stated, scale_is_open=scale_is_open)
        return replace(
            law, faint_rates=law.rates_alone and N.name not in stated and _are_faint(tests)
        )

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        form, n = self.ageing, values["n"]
        if law.is_power_law:
            meaning = "Weibull modulus of lifetime, m/(n-2)"
            yield Derived("lifetime_shape", meaning, "", ("m", "n"), values["m"] / (n - 2))
        if not form.reach.fast_fracture:
            return
        speed = form.speed_parameter.name
        sources = (N.name, speed, TOUGHNESS.name, GEOMETRY_FACTOR.name)
        b = np.exp(form.log_b(NUMPY, values)) if form.speed else values[B.name]
        if form.speed:
            yield Derived(B.name, B.meaning, B.unit, sources, b)
        if form.cycling == CYCLE_TIME.name:
            own = B_CYCLIC.name, B_CYCLIC.meaning, B_CYCLIC.unit
            yield Derived(*own, (speed, CYCLE_TIME.name), b / values[CYCLE_TIME.name])
        if TOUGHNESS.name not in values:
            return
        log10_a = np.log10(2 / (b * values["geometry_factor"] ** 2 * (n - 2)))
        log10_a = log10_a - (n - 2) * np.log10(values["toughness"])
        # For n near 150, A is too small for a float; its logarithm is always given.
        if np.abs(np.quantile(log10_a, [0.05, 0.95])).max() < 300:
            a = 10 ** np.minimum(log10_a, 308)
            yield Derived("A", "A in v = A K^n", "mm/h/(MPa mm^0.5)^n", sources, a)
        if speed != LOG10_A.name:
            in_si = log10_a + 1.5 * n - np.log10(3.6e6)
            yield Derived(LOG10_A.name, LOG10_A.meaning, "", sources, in_si)

    def products_in_words(self, law: Law) -> str:
        scale = parameter_in_words(law.stress_scale)
        power = f"((n-2)/{law.stress_exponent})" if law.stress_exponent else "(n-2)"
        return (
            f"Only their product B {scale}^{power} is, and {LIFE_CONSTANT.name} is its logarithm."
        )


def _are_faint(tests: Observations) -> bool:
    """Whether several stress rates are all that tells of n, and hardly differ in strength."""
    failures = tests.only(tests.timed & tests.failed)
    if failures.held.any() or len(np.unique(failures.rate)) < 2 or len(failures) < 3:
        return False
    line = scipy.stats.linregress(np.log(failures.rate), np.log(failures.stress))
    return bool(line.slope < _CLEAR_TREND * line.stderr)
