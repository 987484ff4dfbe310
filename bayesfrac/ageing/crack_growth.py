"""Power-law crack growth, v = A K^n."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesfrac.ageing.ageing import (
    GEOMETRY_FACTOR,
    NONE_IN_TIME,
    TOUGHNESS,
    Ageing,
    CentreLaw,
    typical_log,
)
from bayesfrac.ageing.arrhenius import (
    ACTIVATION_ENERGY,
    FITTED_ENERGY,
    REFERENCE,
    are_mixed,
    is_thermal,
    log_speed,
)
from bayesfrac.ageing.growth import Growth
from bayesfrac.ageing.history import History
from bayesfrac.ageing.stage import Equivalent, Stage, Tests
from bayesfrac.errors import Caution
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Derived, Parameter, Take, Values, Warp
from bayesfrac.laws.titles import parameter_in_words, under_law

N = Parameter("n", "crack-growth exponent", "", (2.002, 2e5), floor=2.0, vague=True)
B = Parameter("B", "crack-growth constant", "MPa^2 h", (1e-100, 1e100), vague=True)
# Stress rates without inert strengths bound B from above only. This spans glass to silicon nitride.
B_OF_CERAMICS = replace(B, default_range=(1e-8, 1e4), vague=False)
# Lifetimes alone are a regression of ln t on ln σ. Flat priors on its slope n and on its intercept
# are the ones under which Weibull bounds are safe exactly as often as they claim.
_SLOPE = replace(N, default_range=(2.0, 2000.0), half_normal=True)
_PRODUCT = "ln(B σ0^(n-2)) or ln(B k^((n-2)/μ))"
LIFE_CONSTANT = Parameter("ln_life_constant", _PRODUCT, "", (-1e5, 1e5), floor=None, vague=True)

_TYPICAL_N, _TYPICAL_ENERGY, _MOST_DECADES_OF_B, _STRIDE = 20.0, 80.0, 3, 8.0


@dataclass(frozen=True)
class CrackGrowth(Ageing):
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
    follows_load = True
    time_exponent = N.name

    rates_alone: bool = False
    b_is_stated: bool = False
    is_thermal: bool = False

    @classmethod
    def is_called_for(cls, tests: Tests, stated: Collection[str]) -> bool:
        return N.name in stated or B.name in stated

    @classmethod
    def suited_to(cls, tests: Tests, stated: Collection[str], *, scale_is_open: bool) -> Self:
        thermal = is_thermal(tests, stated)
        if B.name in stated:
            return cls(b_is_stated=True, is_thermal=thermal)
        only_in_time = scale_is_open and not tests.broke_at_once.any()
        if only_in_time and tests.ramped.any():
            return cls(rates_alone=True, is_thermal=thermal)
        return cls(lifetimes_alone=only_in_time and tests.only_lifetimes, is_thermal=thermal)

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
        """At the stage's temperature. A history that has its own allows for them itself."""
        if not self.is_thermal or stage.temperature is None:
            return 0.0
        has_own = stage.history is not None and stage.history.temperatures
        return 0.0 if has_own else log_speed(values, stage.temperature)

    def _log_b(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        return xp.log(values["B"]) - self.log_speed(values, stage)

    def equivalent_stress(self, xp: Maths, values: Values, stage: Stage) -> Equivalent:
        n, log_stress, log_time = values["n"], stage.log_stress, stage.log_time
        if stage.history is not None:
            growth = self.prepared(stage.history, values)
            log_stress = log_stress + np.log(growth.highest)
            if not self.lifetimes_alone:
                b = np.exp(self._log_b(xp, values, stage))
                found = growth.equivalent_stress(
                    growth.exponent_of(values), b, log_stress, log_time
                )
                return Equivalent(found, np.nan, np.nan)  # no test has a history
            log_time = growth.log_steady_time(growth.exponent_of(values), log_time)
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

    def least_left(self, xp: Maths, values: Values, stage: Stage) -> Tensor:
        """Under slow unloading, the weakest survivor all but breaks on the way down, and goes on
        growing. That is at the share u of the stress, where u³ = (n-2) B/(σ² t).
        """
        if stage.log_unloading is None:
            return stage.log_stress
        n, (log_fall, log_rest) = values["n"], _fall_to_zero(stage)
        damage = 2 * stage.log_stress + log_fall - self._log_b(xp, values, stage)
        log_share = xp.maximum(xp.minimum(xp.log(n - 2) - damage, 0.0) / 3, log_rest)
        lost = xp.exp(xp.minimum(damage, xp.log(n - 2))) / (n + 1)
        lost = lost * -xp.expm1((n + 1) * (log_rest - log_share))
        return stage.log_stress + log_share + xp.log(1 - lost) / (n - 2)

    def strength_before(self, xp: Maths, values: Values, stage: Stage, log_left: Tensor) -> Tensor:
        n, log_times = values["n"], [] if stage.log_time is None else [stage.log_time]
        if stage.log_unloading is not None:
            log_fall, log_rest = _fall_to_zero(stage)
            log_times.append(log_fall + xp.log(-xp.expm1((n + 1) * log_rest) / (n + 1)))
        for log_time in log_times:
            grown = n * stage.log_stress + log_time - self._log_b(xp, values, stage)
            log_left = xp.logaddexp((n - 2) * log_left, grown) / (n - 2)
        return log_left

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
        """ln σ²t, for the highest load and the reference temperature, that grows cracks alike."""
        log_stress, log_time = stage.log_stress, stage.log_time
        if stage.history is not None:
            growth = self.prepared(stage.history, values)
            log_time = growth.log_steady_time(growth.exponent_of(values), log_time)
            log_stress = log_stress + np.log(growth.highest)
        if stage.is_ramp is not None:
            log_time = log_time - stage.is_ramp * np.log(values["n"] + 1)
        return 2 * log_stress + log_time + self.log_speed(values, stage)

    def anchors(self, tests: Tests) -> dict[str, Tensor]:
        steady = tests.duration / np.where(tests.ramped, _TYPICAL_N + 1, 1)
        doses, choices = tests.stress**2 * steady, (tests.timed & tests.failed, tests.timed)
        anchors = {
            "log_test_stress": typical_log(tests.stress, *choices),
            "log_test_dose": typical_log(doses, *choices),
        }
        if self.is_thermal:
            anchors["test_temperature"] = np.exp(typical_log(tests.temperature, *choices))
        lacks_inert_tests = tests.timed.any() and not tests.broke_at_once.any()
        if lacks_inert_tests and (self.rates_alone or self.b_is_stated):
            anchors |= {"log_doses": np.log(doses[tests.timed]), "ramps": tests.ramped[tests.timed]}
        return anchors

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if self.is_thermal:  # the tests fix B at their own temperature
            thermal = {REFERENCE.name: take(REFERENCE.name)}
            thermal[FITTED_ENERGY.name] = take(FITTED_ENERGY.name, 0.0, _TYPICAL_ENERGY)
            anchors = {**anchors, "log_speed": log_speed(thermal, anchors["test_temperature"])}
        if "log_doses" in anchors:
            self._centre_without_inert_tests(xp, law, centre_law, take, anchors)
            return
        exponent, log_dose = take("n") - 2, anchors["log_test_dose"] + anchors.get("log_speed", 0.0)

        def take_product(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
            """The sampler moves the stress scale, as if B were the typical σ²t."""
            if name != law.stress_scale or not self.lifetimes_alone:
                return take(name, shift, scale)
            power = exponent / (take(law.stress_exponent) if law.stress_exponent else 1.0)
            offset = log_dose if shift is None else log_dose + power * shift
            return xp.exp((take(LIFE_CONSTANT.name, offset, power * scale) - log_dose) / power)

        centre_law(take_product, anchors["log_strength"])
        if not self.lifetimes_alone:
            take("B", log_dose, -exponent)  # ln B = ln σ²t - (n-2) ln(s/σ), in the typical test

    def _centre_without_inert_tests(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """The tests hardly fix B. As it moves, the other parameters follow, so that the fit stays.

        With d = ln(σ²t/B), a test has ln s = ln σ + softplus(d)/(n-2). What the tests fix is the
        spread of ln s among them, its mean, and the scatter of what they observe.
        """
        log_doses, is_ramp = anchors["log_doses"], anchors["ramps"]
        warp = _long_steps_below(xp, log_doses.min() + 2) if self.rates_alone else None
        log_b = xp.log(take("B", warp)) - anchors.get("log_speed", 0.0)
        damage = log_doses - log_b[..., None]
        share_of_spread = xp.softplus(damage).var(axis=-1) / (log_doses.var() + 1e-6)
        exponent = take("n", xp.log(share_of_spread + 1e-6) / 2)[..., None] - 2
        damage = damage - is_ramp * xp.log((exponent + 3) / (_TYPICAL_N + 1))
        # d ln s/d ln(observed), which turns the modulus of strength into that of the tests.
        slope = (is_ramp + (1 + 2 * is_ramp) * xp.sigmoid(damage) / exponent).mean(axis=-1)

        def take_scatter(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
            if name in law.scatter[:1]:
                shift = (0.0 if shift is None else shift) - xp.log(slope)
            return take(name, shift, scale)

        log_growth = (xp.softplus(damage) / exponent).mean(axis=-1)
        centre_law(take_scatter, anchors["log_test_stress"] + log_growth)

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        log_growth = anchors["log_strength"] - anchors["log_test_stress"]
        guesses = {"n": np.log(_TYPICAL_N), "B": max(0.1, float(log_growth))}
        return guesses | {FITTED_ENERGY.name: 1.0, LIFE_CONSTANT.name: anchors["scale_guess"]}

    def unidentified(
        self, law: Law, tests: Tests, known: Collection[str], *, has_level: bool, has_ratio: bool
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
        if not (self.lifetimes_alone or "B" in known or has_level or rates):
            reasons |= dict.fromkeys(["B", *law.scales], "no specimen broke in a strength test")
        return reasons

    def in_products(self, names: Collection[str]) -> list[str]:
        return ["B"] if self.lifetimes_alone else []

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
        if self.lifetimes_alone or TOUGHNESS.name not in values:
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
        if self.lifetimes_alone:
            scale = parameter_in_words(law.stress_scale)
            power = f"((n-2)/{law.stress_exponent})" if law.stress_exponent else "(n-2)"
            yield under_law(
                law.name,
                "lifetimes-alone",
                f"without inert strengths, {scale} and B are not identified. Only "
                f"their product B {scale}^{power} is, and {LIFE_CONSTANT.name} is its logarithm. "
                "Fast fracture cannot be predicted.",
            )


def _fall_to_zero(stage: Stage) -> tuple[Tensor, Tensor]:
    """ln of the time that unloading would take to reach zero, and of the share where it ends."""
    rest = 0.0 if stage.rest is None else np.minimum(stage.rest, 1 - 1e-9)
    return stage.log_unloading - np.log1p(-rest), np.log(np.maximum(rest, 1e-300))


def _long_steps_below(xp: Maths, knee: Tensor) -> Warp:
    """Below the fastest test the likelihood is level in ln B, so steps there may be long."""

    def outward(step: Tensor) -> Tensor:
        return knee + step - _STRIDE * xp.softplus(-step - 1)

    def inward(log_b: Tensor) -> Tensor:
        step = xp.maximum(log_b - knee, (log_b - knee - _STRIDE) / (1 + _STRIDE))
        for _ in range(8):  # Newton's method, from below a concave curve
            step = step + (log_b - outward(step)) / (1 + _STRIDE * xp.sigmoid(-step - 1))
        return step

    return Warp(outward, inward)
