"""Do the part's cracks lie in the medium of the tests, and does a fluid press on their faces?"""

from collections.abc import Iterator
from dataclasses import replace

from bayesfrac.bodies import MESH
from bayesfrac.bodies.alternatives import WETTED
from bayesfrac.core.logged import ACIDITY, HUMIDITY, are_one_medium
from bayesfrac.prediction.risk import Risk
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, objection
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic

_FLUID, _OTHER = "crack-face-pressure", "other-medium"
_TEST_THERE = "Test under the conditions of service."


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    if inquiry.governing:
        yield from _medium(inquiry)
        yield from _logged_conditions(inquiry)
        yield from _fluid_in_cracks(inquiry)


def _medium(inquiry: Inquiry) -> Iterator[Finding]:
    service, tested = inquiry.service, inquiry.study.medium
    if service.medium and tested and not are_one_medium(service.medium, tested):
        yield objection(
            _OTHER,
            f'The material is known in "{tested}", but the part serves in "{service.medium}". '
            "Cracks can grow many decades faster in another medium.",
            _TEST_THERE,
        )
    elif (service.life or service.medium) and not (service.medium and tested):
        yield assumption("The part's medium is taken to be no harsher than that of the tests.")


def _logged_conditions(inquiry: Inquiry) -> Iterator[Finding]:
    """Object to a service beyond their range. Drier air only slows a crack."""
    tests, service = inquiry.study.observations, inquiry.service
    in_time = tests.timed if service.life and tests.timed.any() else True
    for logged, stated in ((HUMIDITY, service.humidity), (ACIDITY, service.ph)):
        if stated is None:
            continue
        if (ends := tests.logged_range(logged.name, in_time)) is None:
            yield assumption(f"The tests log no {logged.name}, and are taken to cover the part's.")
            continue
        slack = max(logged.drift - (ends[1] - ends[0]), 0) / 2
        if stated > ends[1] + slack or (stated < ends[0] - slack and logged is not HUMIDITY):
            yield objection(
                _OTHER,
                f"The {logged.name} in service, {logged.span_in_words((stated, stated))}, lies "
                f"beyond that of the tests, {logged.span_in_words(ends)}.",
                _TEST_THERE,
            )


def _fluid_in_cracks(inquiry: Inquiry) -> Iterator[Finding]:
    """Where surface flaws are themselves only an alternative, the topic "flaws" wets them."""
    part, has_surface_flaws = inquiry.part, "surface" in inquiry.study.seen_flaws
    surface = part.holding("surface").body
    if part.crack_face_pressure is False:
        yield assumption("The study states that no fluid reaches the surface cracks.")
    elif has_surface_flaws and WETTED in surface.alternatives:
        words = "The study does not say whether the fluid reaches the surface cracks. If it does"
        remedy = "State crack_face_pressure under [part]: false only if the part is lined."
        for _, base in inquiry.bases:
            bound = inquiry.bound_after(base, WETTED, _wetted)
            yield alternative(Scenario(_FLUID, words, bound, base=base), remedy)
    elif has_surface_flaws and not surface.is_wetted and _may_hold_fluid(inquiry.review):
        yield assumption("No fluid under pressure is taken to reach the surface cracks.")


def _wetted(risk: Risk) -> Risk:
    return replace(risk, part=risk.part.read_as(WETTED))


def _kinds_of_load(review: Review) -> set[str]:
    body = review.part.body
    return {load.kind for load in (*review.requirement.loads, body.load) if load}


def _may_hold_fluid(review: Review) -> bool:
    """A mesh that does not state its load may have been solved for a pressure."""
    kinds = _kinds_of_load(review)
    return "pressure" in kinds or (review.part.body.shape == MESH and "factor" in kinds)


def reach(review: Review) -> tuple[str, str]:
    tests, service = review.study.observations, review.requirement
    tested, needed = [review.study.medium], [service.medium]
    for logged, stated in ((HUMIDITY, service.humidity), (ACIDITY, service.ph)):
        if ends := tests.logged_range(logged.name):
            tested.append(f"{logged.name} {logged.span_in_words(ends)}")
        if stated is not None:
            needed.append(f"{logged.name} {logged.span_in_words((stated, stated))}")
    if review.part.crack_face_pressure:
        needed.append("a fluid under pressure in the surface cracks")
    elif "pressure" in _kinds_of_load(review):
        needed.append("a fluid under pressure")
    return ", ".join(filter(None, tested)) or "not stated", ", ".join(
        filter(None, needed)
    ) or "not stated"


TOPIC = Topic("medium", ask, (_FLUID, _OTHER), reach)
