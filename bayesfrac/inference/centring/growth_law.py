"""The sampler's coordinates for any form of crack growth."""

from typing import TypeVar

import numpy as np

from bayesfrac.ageing.arrhenius import FITTED_ENERGY, REFERENCE, log_speed
from bayesfrac.ageing.cycles import CYCLE_TIME
from bayesfrac.ageing.growth_law import D, GrowthLaw
from bayesfrac.ageing.integrator import slope_of
from bayesfrac.core.observations import Observations
from bayesfrac.inference.centring.centring import CentreLaw, Centring, typical_log
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values, Warp

TYPICAL_N = 20.0
_TYPICAL_TESTS = 8
_TYPICAL_ENERGY, _TYPICAL_SHARE_OF_SINE, _STRIDE = 80.0, 0.15, 8.0

Form = TypeVar("Form", bound=GrowthLaw)


class GrowthCentring(Centring[Form]):
    """The tests fix the inert strength that just lasts the typical one of them."""

    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        steady = tests.duration / np.where(tests.ramped, TYPICAL_N + 1, 1)
        steady = steady * np.where(tests.cyclic, _TYPICAL_SHARE_OF_SINE, 1)
        failures, doses = tests.timed & tests.failed, tests.last_stress**2 * steady
        choices = failures & ~tests.cyclic, failures, tests.timed
        anchors = {
            "log_test_stress": typical_log(tests.last_stress, *choices),
            "log_test_dose": typical_log(doses, *choices),
        }
        if self.ageing.is_thermal:
            anchors["test_temperature"] = np.exp(typical_log(tests.temperature, *choices))
        if self.ageing.cycling == CYCLE_TIME.name and failures.any() and not choices[0].any():
            anchors["log_test_pace"] = typical_log(
                tests.frequency / _TYPICAL_SHARE_OF_SINE, failures
            )
        lacks_inert_tests = tests.timed.any() and not tests.broke_at_once.any()
        if lacks_inert_tests and (self.ageing.rates_alone or self.ageing.b_is_stated):
            rows = self.typical_rows(np.flatnonzero(tests.timed), doses)
            anchors |= {"log_doses": np.log(doses[rows]), "ramps": tests.ramped[rows]}
        return anchors

    def typical_rows(self, rows: Tensor, doses: Tensor) -> Tensor:
        """Return a few of these tests that stand for all, since each costs the sampler time."""
        places = (np.arange(_TYPICAL_TESTS) + 0.5) * len(rows) / _TYPICAL_TESTS
        return rows[np.argsort(doses[rows])][places.astype(int)]

    def log_test_speed(self, xp: Maths, take: Take, anchors: Values) -> Tensor:
        """Return ln of how much heat and cycles speed up the typical test."""
        found: Tensor = 0.0
        if self.ageing.is_thermal:
            thermal = {REFERENCE.name: take(REFERENCE.name)}
            thermal[FITTED_ENERGY.name] = take(FITTED_ENERGY.name, 0.0, _TYPICAL_ENERGY)
            found = log_speed(thermal, anchors["test_temperature"])
        if "log_test_pace" in anchors:
            found = xp.logaddexp(found, xp.log(take(CYCLE_TIME.name)) + anchors["log_test_pace"])
        return found

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        log_speed = self.log_test_speed(xp, take, anchors)
        if "log_doses" in anchors:
            self._follow_speed(xp, law, centre_law, take, {**anchors, "log_speed": log_speed})
            return
        log_dose = anchors["log_test_dose"] + log_speed
        centre_law(take, anchors["log_strength"])
        if not self.ageing.speed:
            shape = {own.name: take(own.name) for own in self.ageing.shape}
            log_k = xp.minimum(anchors["log_test_stress"] - anchors["log_strength"], -0.1)
            n = slope_of(lambda at: self.ageing.log_velocity(xp, shape, at), log_k)
            n, log_velocity = xp.maximum(n, 1.0), self.ageing.log_velocity(xp, shape, log_k)
            # The life of the typical test is about σ²t = 2 k² D/(n f).
            take(D.name, log_dose + log_velocity + xp.log(n / 2) - 2 * log_k, -n)

    def _follow_speed(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """Have the other parameters follow the speed, which only inert strengths would fix.

        What the tests fix is the mean ln s among them, and the scatter of what they observe.
        """
        log_doses, is_ramp = anchors["log_doses"], anchors["ramps"]
        if self.ageing.rates_alone:
            take(D.name, long_steps_below(xp, log_doses.min() + 4))
        log_doses = log_doses + xp.asarray(anchors["log_speed"])[..., None]
        self.take_shape(xp, take, log_doses, anchors)
        values = {own.name: xp.asarray(take(own.name))[..., None] for own in self.ageing.parameters}
        curve, at_breaking = self.ageing.curve(xp, values), np.zeros(())
        n = curve.exponent(curve.unlimited_start(at_breaking, log_doses))
        log_doses = log_doses - is_ramp * xp.log(n / TYPICAL_N)
        log_k, _, by_dose = curve.start_under(at_breaking, log_doses, None, 0.0)
        slope = (is_ramp + (1 + 2 * is_ramp) * by_dose).mean(axis=-1)
        centre_law(
            with_scatter(law, take, -xp.log(slope)),
            anchors["log_test_stress"] - log_k.mean(axis=-1),
        )

    def take_shape(self, xp: Maths, take: Take, log_doses: Tensor, anchors: Values) -> None:
        """Centre the shape where no inert strengths tell at which K the tests ran."""

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        return super().first_guess(anchors) | {D.name: 0.0, FITTED_ENERGY.name: 1.0}


def with_scatter(law: Law, take: Take, log_factor: Tensor) -> Take:
    """Return a `take` that moves the modulus of the tests, which is the law's over this factor."""

    def take_scatter(name: str, shift: Tensor = None, scale: Tensor = 1.0) -> Tensor:
        if name in law.scatter[:1]:
            shift = (0.0 if shift is None else shift) + log_factor
        return take(name, shift, scale)

    return take_scatter


def share_of_spread(xp: Maths, damage: Tensor, log_doses: Tensor) -> Tensor:
    """Return the variance of softplus(damage) among the tests, over that of their ln σ²t."""
    return xp.softplus(damage).var(axis=-1) / (log_doses.var(axis=-1) + 1e-6) + 1e-6


def long_steps_below(xp: Maths, knee: Tensor) -> Warp:
    """Return a warp with long steps below the fastest test, where the likelihood is level."""

    def outward(step: Tensor) -> Tensor:
        return knee + step - _STRIDE * xp.softplus(-step - 1)

    def inward(log_b: Tensor) -> Tensor:
        step = xp.maximum(log_b - knee, (log_b - knee - _STRIDE) / (1 + _STRIDE))
        for _ in range(8):  # Newton's method, from below a concave curve
            step = step + (log_b - outward(step)) / (1 + _STRIDE * xp.sigmoid(-step - 1))
        return step

    return Warp(outward, inward)
