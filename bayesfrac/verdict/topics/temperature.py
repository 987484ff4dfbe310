"""Are the strength and the speed of crack growth known at the temperatures of service?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE, are_mixed, log_speed
from bayesfrac.checks import crack_velocity
from bayesfrac.core.logged import ROOM_TEMPERATURE, WARMER_STRENGTH, WARMTH
from bayesfrac.core.observations import Observations
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import celsius, figure
from bayesfrac.verdict.finding import Finding, assumption, objection
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic

_WARMER, _USUAL_ENERGY = 1.0, 80.0  # K, and kJ/mol
_LEAST_FAILURES = 3  # in time, that tell the strength at their temperature


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    if inquiry.governing:
        yield from _strength(inquiry.review)
    for predicted in inquiry.standing:
        for fit in predicted.fit.one_by_one:
            if crack_velocity.grows_cracks(risk := inquiry.risk_of_population(fit)):
                yield from _of_population(risk, fit.observations)


def _strength(review: Review) -> Iterator[Finding]:
    service, ageings = review.requirement, review.fits[str(review.governing_law)].material.ageings
    warmest = max(service.warmest or ROOM_TEMPERATURE, service.proof_temperature or 0)
    if service.life and not service.warmest:
        yield assumption("The part is taken to be no warmer than the tests.")
    known, source = _strength_known_at(review)
    if round(warmest - known, 6) <= WARMER_STRENGTH:
        return
    if any(ageing.needs_temperature for ageing in ageings):
        yield assumption(f"Heat is taken to weaken the part only by {ageings[0].name}.")
    else:
        yield objection(
            "hot-strength",
            f"The part reaches {celsius(warmest)}, but the strength is known only at {source}. "
            "Many materials lose much of it when hot.",
            "Test the strength at that temperature, and state it under [[tests]]. If the stated "
            "strength is for that temperature, accept this objection.",
        )


def _strength_known_at(review: Review) -> tuple[float, str]:
    """The warmest temperature at which the strength that service needs is known, and its words.

    Tests in time tell the strength that lasts a life, but not that which a proof or a peak needs.
    """
    tests, service = review.study.observations, review.requirement
    stated = tests.logged.get(WARMTH.name, np.full(len(tests), np.nan))
    pooled = np.nan_to_num(stated[~tests.timed & ~tests.static], nan=ROOM_TEMPERATURE)
    known = []
    if len(pooled):  # a few hot ones do not make the whole pool hot
        known.append(pooled.max() if np.ptp(pooled) <= WARMER_STRENGTH else pooled.min())
    if not known or (service.life and not (service.proof_stress or service.history)):
        failures = np.sort(tests.only(tests.failed).timed_temperatures)
        known += [failures[-_LEAST_FAILURES]] if len(failures) >= _LEAST_FAILURES else []
    warmest = float(max(known, default=ROOM_TEMPERATURE))
    return warmest, "room temperature" if warmest == ROOM_TEMPERATURE else celsius(warmest)


def _of_population(risk: Risk, tests: Observations) -> Iterator[Finding]:
    service, tested = risk.service, tests.timed_temperatures
    if are_mixed(tested) and not risk.ageing.follows_temperature:
        yield objection(
            "mixed-conditions",
            f"The tests in time differ in temperature, from {celsius(tested.min())} to "
            f"{celsius(tested.max())}, but cannot tell its effect from that of stress. So they are "
            "pooled, which distorts n.",
            "Give activation_energy under [parameters], or add failures at a second stress for one "
            "of the temperatures.",
        )
        return
    if not (service.life or service.proof_stress):
        return
    reference = risk.medians.get(REFERENCE.name, 0.0)
    warmest = max([*service.temperatures, service.proof_temperature or 0])
    if risk.ageing.follows_temperature:
        known = [reference, *tested]
        if service.life and not service.temperatures and are_mixed(known):
            yield objection(
                "temperature-unstated",
                f"Crack growth is known from {celsius(min(known))} to {celsius(max(known))}, but "
                f"the service has no temperature, so the figures are for {celsius(reference)}.",
                "State temperature under [requirement].",
            )
    elif warmest and not reference:
        yield objection(
            "warmer-service",
            f"The part reaches {celsius(warmest)}, but it is not known at which temperature n and "
            "B hold.",
            "State the tests' temperature, or reference_temperature.",
        )
    elif warmest > reference + _WARMER:
        usual = {ACTIVATION_ENERGY.name: _USUAL_ENERGY, REFERENCE.name: reference}
        yield objection(
            "warmer-service",
            f"The part reaches {celsius(warmest)}, but n and B hold at {celsius(reference)}. "
            f"With an activation energy of, say, {_USUAL_ENERGY:g} kJ/mol, cracks would grow "
            f"{figure(np.exp(log_speed(usual, warmest)), 2)} times as fast as counted.",
            "Test at a second temperature, or give activation_energy under [parameters].",
        )


def reach(review: Review) -> tuple[str, str]:
    tested, asked = f"strength at {_strength_known_at(review)[1]}", review.requirement.temperatures
    if len(timed := review.study.observations.timed_temperatures):
        tested += f", tests in time at {WARMTH.span_in_words((timed.min(), timed.max()))}"
    return tested, WARMTH.span_in_words((min(asked), max(asked))) if asked else "not stated"


_OBJECTIONS = ("mixed-conditions", "temperature-unstated", "warmer-service", "hot-strength")
TOPIC = Topic("temperature", ask, _OBJECTIONS, reach)
