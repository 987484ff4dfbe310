"""Are the strength and the speed of crack growth known at the temperatures of service?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.ageing.arrhenius import ACTIVATION_ENERGY, REFERENCE, are_mixed, log_speed
from bayesfrac.bodies.body import Body
from bayesfrac.checks import crack_velocity
from bayesfrac.core.logged import WARMTH
from bayesfrac.core.observations import Observations
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import celsius, figure
from bayesfrac.verdict.finding import Finding, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics import hot_strength
from bayesfrac.verdict.topics.scaling import EVEN_TEMPERATURE
from bayesfrac.verdict.topics.topic import Topic

_WARMER, _USUAL_ENERGY = 1.0, 80.0  # K, and kJ/mol


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    service = inquiry.service
    if inquiry.governing and service.life and not service.warmest:
        yield assumption("The part is taken to be no warmer than the tests.")
    if inquiry.governing and not service.temperatures and _has_unread_heat(inquiry.part.body):
        yield warning(
            "temperatures-unread",
            "The part's file holds uneven temperatures, but the study names none. So all of it is "
            "taken to be as strong as at room temperature.",
            "State temperature_array and temperature_unit.",
        )
    if inquiry.part.body.is_heated and service.load_in_time and not inquiry.part.body.is_transient:
        yield assumption("Each point is taken to keep its temperature while the load varies.")
    for origin, fit in inquiry.governing.items():
        for found in hot_strength.strength_findings(fit, inquiry.study):
            yield found.about(origin) if fit.material.has_retention else found
    for predicted in inquiry.standing:
        for fit in predicted.fit.one_by_one:
            if crack_velocity.grows_cracks(risk := inquiry.risk_of_population(fit)):
                yield from _of_population(risk, fit.observations)


def _has_unread_heat(body: Body) -> bool:
    results = body.fields.each if body.fields else filter(None, [body.mesh])
    return any(own.temperature_range > EVEN_TEMPERATURE for own in results)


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
                hot_strength.UNSTATED,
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
    tested, asked = "not known", review.requirement.temperatures
    for fit in list(review.fits.values())[:1]:
        known = hot_strength.known_temperatures(fit, review.study)
        tested = f"strength at {hot_strength.in_words(known)}"
    if len(timed := review.study.observations.timed_temperatures):
        tested += f", tests in time at {WARMTH.span_in_words((timed.min(), timed.max()))}"
    return tested, WARMTH.span_in_words((min(asked), max(asked))) if asked else "not stated"


_OBJECTIONS: tuple[str, ...] = (
    "mixed-conditions",
    hot_strength.UNSTATED,
    "warmer-service",
    hot_strength.HOT,
)
_OBJECTIONS += (hot_strength.COLD, hot_strength.CONTRADICTED)
TOPIC = Topic("temperature", ask, _OBJECTIONS, reach)
