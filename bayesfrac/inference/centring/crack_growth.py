"""The sampler's coordinates for power-law crack growth."""

import numpy as np

from bayesfrac.ageing.arrhenius import FITTED_ENERGY, REFERENCE, log_speed
from bayesfrac.ageing.crack_growth import LIFE_CONSTANT, CrackGrowth
from bayesfrac.core.observations import Observations
from bayesfrac.inference.centring.centring import CentreLaw, Centring, typical_log
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values, Warp

_TYPICAL_N, _TYPICAL_ENERGY, _STRIDE = 20.0, 80.0, 8.0


class CrackGrowthCentring(Centring[CrackGrowth]):
    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        steady = tests.duration / np.where(tests.ramped, _TYPICAL_N + 1, 1)
        doses, choices = tests.stress**2 * steady, (tests.timed & tests.failed, tests.timed)
        anchors = {
            "log_test_stress": typical_log(tests.stress, *choices),
            "log_test_dose": typical_log(doses, *choices),
        }
        if self.ageing.is_thermal:
            anchors["test_temperature"] = np.exp(typical_log(tests.temperature, *choices))
        lacks_inert_tests = tests.timed.any() and not tests.broke_at_once.any()
        if lacks_inert_tests and (self.ageing.rates_alone or self.ageing.b_is_stated):
            anchors |= {"log_doses": np.log(doses[tests.timed]), "ramps": tests.ramped[tests.timed]}
        return anchors

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        if self.ageing.is_thermal:  # the tests fix B at their own temperature
            thermal = {REFERENCE.name: take(REFERENCE.name)}
            thermal[FITTED_ENERGY.name] = take(FITTED_ENERGY.name, 0.0, _TYPICAL_ENERGY)
            anchors = {**anchors, "log_speed": log_speed(thermal, anchors["test_temperature"])}
        if "log_doses" in anchors:
            self._centre_without_inert_tests(xp, law, centre_law, take, anchors)
            return
        exponent, log_dose = take("n") - 2, anchors["log_test_dose"] + anchors.get("log_speed", 0.0)

        def take_product(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
            """Have the sampler move the stress scale, as if B were the typical σ²t."""
            if name != law.stress_scale or self.ageing.reach.fast_fracture:
                return take(name, shift, scale)
            power = exponent / (take(law.stress_exponent) if law.stress_exponent else 1.0)
            offset = log_dose if shift is None else log_dose + power * shift
            return xp.exp((take(LIFE_CONSTANT.name, offset, power * scale) - log_dose) / power)

        centre_law(take_product, anchors["log_strength"])
        if self.ageing.reach.fast_fracture:
            take("B", log_dose, -exponent)  # ln B = ln σ²t - (n-2) ln(s/σ), in the typical test

    def _centre_without_inert_tests(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """Have the other parameters follow B, which the tests hardly determine, so the fit stays.

        With d = ln(σ²t/B), a test has ln s = ln σ + softplus(d)/(n-2). What the tests fix is the
        spread of ln s among them, its mean, and the scatter of what they observe.
        """
        log_doses, is_ramp = anchors["log_doses"], anchors["ramps"]
        warp = _long_steps_below(xp, log_doses.min() + 2) if self.ageing.rates_alone else None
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


def _long_steps_below(xp: Maths, knee: Tensor) -> Warp:
    """Return a warp with long steps below the fastest test, where the likelihood is level."""

    def outward(step: Tensor) -> Tensor:
        return knee + step - _STRIDE * xp.softplus(-step - 1)

    def inward(log_b: Tensor) -> Tensor:
        step = xp.maximum(log_b - knee, (log_b - knee - _STRIDE) / (1 + _STRIDE))
        for _ in range(8):  # Newton's method, from below a concave curve
            step = step + (log_b - outward(step)) / (1 + _STRIDE * xp.sigmoid(-step - 1))
        return step

    return Warp(outward, inward)
