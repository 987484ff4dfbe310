"""What tests can tell of power-law crack growth."""

from collections.abc import Collection, Iterator

import numpy as np

from bayesfrac.ageing.ageing import GEOMETRY_FACTOR, TOUGHNESS
from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, are_mixed
from bayesfrac.ageing.crack_growth import LIFE_CONSTANT, B, CrackGrowth, N
from bayesfrac.core.evidence.evidence import NONE_IN_TIME, Evidence
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Derived, Values
from bayesfrac.laws.titles import parameter_in_words, under_law

_MOST_DECADES_OF_B = 3
_OWN_SPREAD = 0.01  # in ln stress, that the temperatures do not explain


class CrackGrowthEvidence(Evidence[CrackGrowth]):
    def is_called_for(self, tests: Observations, stated: Collection[str]) -> bool:
        return N.name in stated or B.name in stated

    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> CrackGrowth:
        thermal = is_thermal(tests, stated)
        if B.name in stated:
            return CrackGrowth(b_is_stated=True, is_thermal=thermal)
        only_in_time = scale_is_open and not tests.broke_at_once.any()
        if only_in_time and tests.ramped.any():
            return CrackGrowth(rates_alone=True, is_thermal=thermal)
        return CrackGrowth(
            lifetimes_alone=only_in_time and tests.only_lifetimes, is_thermal=thermal
        )

    @property
    def rates_alone(self) -> bool:
        return self.ageing.rates_alone

    def unidentified(
        self,
        law: Law,
        tests: Observations,
        known: Collection[str],
        *,
        has_level: bool,
        has_ratio: bool,
    ) -> dict[str, str]:
        rates = len(np.unique(tests.rate[tests.ramped & tests.failed]))
        levels = len(np.unique(tests.stress[tests.held & tests.failed])) + rates
        if not levels:
            return dict.fromkeys(["n", "B", ACTIVATION_ENERGY.name], NONE_IN_TIME)
        reasons = {}
        if not are_mixed(tests.temperature[tests.timed & tests.failed]):
            reasons[ACTIVATION_ENERGY.name] = "it needs failures in time at two temperatures"
        if not (levels > 1 or has_ratio or ("B" in known and has_level)):
            reasons["n"] = (
                "it needs failures in time at two stresses, at two stress rates, or at one stress "
                "beside inert strengths"
            )
        if self.ageing.reach.fast_fracture and not ("B" in known or has_level or rates):
            reasons |= dict.fromkeys(["B", *law.scales], "no specimen broke in a strength test")
        return reasons

    def in_products(self, names: Collection[str]) -> list[str]:
        return [] if self.ageing.reach.fast_fracture else ["B"]

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        if not self.rates_alone:
            return ()
        decades = np.ptp(np.log10(np.quantile(free["B"], [0.05, 0.95])))
        return (law.stress_scale, "B") if decades > _MOST_DECADES_OF_B else ()

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        n = values["n"]
        if law.is_power_law:
            meaning = "Weibull modulus of lifetime, m/(n-2)"
            yield Derived("lifetime_shape", meaning, "", ("m", "n"), values["m"] / (n - 2))
        if not self.ageing.reach.fast_fracture or TOUGHNESS.name not in values:
            return
        sources = tuple(parameter.name for parameter in (N, B, TOUGHNESS, GEOMETRY_FACTOR))
        log10_a = np.log10(2 / (values["B"] * values["geometry_factor"] ** 2 * (n - 2)))
        log10_a = log10_a - (n - 2) * np.log10(values["toughness"])
        # For n near 150, A is too small for a float; its logarithm is always given.
        if np.abs(np.quantile(log10_a, [0.05, 0.95])).max() < 300:
            a = 10 ** np.minimum(log10_a, 308)
            yield Derived("A", "A in v = A K^n", "mm/h/(MPa mm^0.5)^n", sources, a)
        meaning = "log10 A, for v in m/s and K in MPa m^0.5"
        yield Derived("log10_A_si", meaning, "", sources, log10_a + 1.5 * n - np.log10(3.6e6))

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        if not self.ageing.reach.fast_fracture:
            scale = parameter_in_words(law.stress_scale)
            power = f"((n-2)/{law.stress_exponent})" if law.stress_exponent else "(n-2)"
            yield under_law(
                law.name,
                "lifetimes-alone",
                f"without inert strengths, {scale} and B are not identified. Only "
                f"their product B {scale}^{power} is, and {LIFE_CONSTANT.name} is its logarithm. "
                "Fast fracture cannot be predicted.",
            )


def is_thermal(tests: Observations, stated: Collection[str]) -> bool:
    """Whether the activation energy is stated, or the tests can tell it from n."""
    if ACTIVATION_ENERGY.name in stated:
        return True
    failures = tests.only(tests.timed & tests.failed & (tests.temperature > 0))
    if not are_mixed(failures.temperature):
        return False
    if {"n", "m"} & {*stated} or tests.broke_at_once.sum() > 1:  # the scatters then tell n
        return True
    levels = np.log(np.where(failures.ramped, failures.rate, failures.stress))
    trend = np.polynomial.Polynomial.fit(failures.temperature, levels, 1)
    return bool(np.std(levels - trend(failures.temperature)) > _OWN_SPREAD)
