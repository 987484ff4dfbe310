"""Does the load repeat more often, faster or more widely than the tests can speak for?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from bayesfrac.ageing.arrhenius import DRIFT
from bayesfrac.ageing.cycles import CYCLE_TIME, count_cycles
from bayesfrac.ageing.growth_law import GrowthLaw
from bayesfrac.ageing.history import History
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.superposition.transient import Transient
from bayesfrac.core.conditions import FREQUENCY, SWING
from bayesfrac.core.material import Material
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import log_intensities
from bayesfrac.core.priors import SUPPLIED
from bayesfrac.core.ranks import span_in_words
from bayesfrac.laws.maths import NUMPY
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service
from bayesfrac.units import ROOM_TEMPERATURE, celsius, figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic

_MANY_CYCLES = 100
_FASTER, _WIDER, _WARMER = "faster-cycles", "wider-cycles", "warmer-cycles"


class _Cycles(NamedTuple):
    """How many the busiest load has in the life, and the greatest 1 - R of any."""

    number: float
    swing: float


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    service, tests = inquiry.service, inquiry.study.observations
    cycles = _cycles(service)
    if not inquiry.governing or (cycles.number < _MANY_CYCLES and not service.frequency):
        return
    ageings = [ageing for fit in inquiry.governing.values() for ageing in fit.material.ageings]
    forms = [ageing for ageing in ageings if isinstance(ageing, GrowthLaw)]
    is_counted = bool(forms) and all(form.cycling for form in forms)
    if not tests.cyclic.any():
        if is_counted:
            yield assumption("No cyclic test checks the stated harm of a cycle.")
        else:
            yield warning(
                "cyclic-loading",
                f"The service has about {figure(cycles.number, 2)} cycles, but only the time under "
                "load is counted. Many ceramics also suffer from the cycling itself, and then fail "
                "sooner.",
            )
    elif not is_counted:
        yield from _faster(inquiry, forms)
    if forms and (is_counted or tests.cyclic.any()):
        yield from _wider(cycles.swing, forms, tests)
    if is_counted and tests.cyclic.any():
        yield from _warmer(service, tests, forms)


def _faster(inquiry: Inquiry, forms: list[GrowthLaw]) -> Iterator[Finding]:
    """The fit puts all harm down to time, and so credits a cycle that is shorter or colder."""
    service, cycled = inquiry.service, inquiry.study.observations
    cycled = cycled.only(cycled.cyclic)
    coldest = min(service.temperatures, default=np.inf)
    is_colder = (
        any(form.is_thermal for form in forms) and coldest < cycled.temperature.min() - DRIFT
    )
    if service.frequency and service.frequency <= cycled.frequency.max() and not is_colder:
        return
    words = "If the harm in the tests came from their cycles, and not from the time under load"
    remedy = "Add static tests, or cycles at a second frequency."
    for _, base in inquiry.bases:
        bound = inquiry.bound_after(base, _FASTER, partial(_harmed_by_cycles, cycled))
        yield alternative(Scenario(_FASTER, words, bound, base=base), remedy)


def _harmed_by_cycles(tests: Observations, risk: Risk) -> Risk:
    """Add to each cycle the harm by which its time falls short of a tested cycle's."""
    draws, populations, service = dict(risk.draws), [], risk.service
    for population in risk.material.populations:
        form, values = cast(GrowthLaw, population.ageing), population.own(draws)
        log_k = log_intensities(population, tests, population.own(risk.medians))
        curve = form.curve(NUMPY, values)
        log_share = curve.log_sine_share(log_k.min(initial=form.log_breaking), tests.swing.min())
        tested, served = (
            np.exp(log_share + form.log_speed(values, Stage(0.0, temperature=temperature)))
            for temperature in (tests.temperature.min(), min(service.temperatures, default=None))
        )
        lacking = tested / tests.frequency.min() - served / (service.frequency or np.inf)
        draws[population.prefix + CYCLE_TIME.name] = np.full(len(risk), np.maximum(lacking, 1e-300))
        priors = population.priors | {CYCLE_TIME.name: SUPPLIED}
        populations.append(
            replace(population, ageing=replace(form, cycling=CYCLE_TIME.name), priors=priors)
        )
    return replace(risk, material=Material(tuple(populations)), draws=draws)


def _wider(swing: float, forms: list[GrowthLaw], tests: Observations) -> Iterator[Finding]:
    widest = float(tests.swing[tests.cyclic].max(initial=0))
    words = f"The load swings down to R = {figure(1 - swing, 2)}"
    if widest and swing > SWING.same_within * widest:
        words += f", but no test went below R = {figure(1 - widest, 2)}"
        if not all(form.follows_ratio for form in forms):
            remedy = "Test at that ratio."
            yield objection(_WIDER, f"{words}, and one ratio cannot tell its effect.", remedy)
            return
        yield assumption(f"{words}. Walker's law is taken to hold there.")
    if swing > SWING.same_within and not all(form.takes_reversal for form in forms):
        yield warning(
            "reversed-load",
            "The load reverses, but no test did, so its cycles count as if they fell only to zero. "
            "Compression may add to their harm.",
        )


def _warmer(service: Requirement, tests: Observations, forms: list[GrowthLaw]) -> Iterator[Finding]:
    """An activation energy speeds only the growth in time. Without one, another topic objects."""
    tested = float(tests.temperature[tests.cyclic].max()) or ROOM_TEMPERATURE
    if any(form.is_thermal for form in forms) and (service.warmest or 0) > tested + DRIFT:
        yield objection(
            _WARMER,
            f"The part is cycled at {celsius(service.warmest or 0)}, but the harm of a cycle is "
            f"known only at {celsius(tested)}.",
            "Add cyclic tests at the temperature of service.",
        )


def _cycles(service: Service) -> _Cycles:
    if service.frequency and service.life:
        return _Cycles(service.life * service.frequency, 1 - (service.ratio or 0))
    history, fields = service.history, service.part.body.fields
    if isinstance(fields, Transient):  # its most stressed place stands for it
        at_peaks = fields.peaks(fields.alone).entries.stress
        own = _of_history(History(fields.times, at_peaks[at_peaks.max(axis=1).argmax()]), service)
        return _Cycles(*np.maximum(own, _of_history(history, service))) if history else own
    return _of_history(history, service) if history else _Cycles(1.0, 0.0)


def _of_history(history: History, service: Requirement) -> _Cycles:
    # A field may stress the part whichever its sign, so it counts as it is on its stronger side.
    lines = np.array([history.factors, *(column for _, column in history.fields)])
    count, swing = count_cycles(
        lines * np.where(lines.max(axis=1) < -lines.min(axis=1), -1, 1)[:, None]
    )
    passes = service.life / history.period if service.life else 1.0
    return _Cycles(max(1.0, count.sum(axis=1).max() * passes), float(swing.max()))


def reach(review: Review) -> tuple[str, str]:
    tests, service = review.study.observations, review.requirement
    tested, (count, swing) = "one loading", _cycles(service)
    if len(cyclic := tests.only(tests.cyclic)):
        tested = (
            f"up to {figure((cyclic.time * cyclic.frequency).max(), 3)} cycles at "
            f"{span_in_words(FREQUENCY.shown(cyclic.frequency), 'Hz')} and R = "
            f"{span_in_words(SWING.shown(cyclic.swing), '')}"
        )
    if count <= 1:
        return tested, "one loading"
    needed = f"about {figure(count, 2)} cycles"
    if service.frequency:
        needed += f" at {figure(FREQUENCY.shown(service.frequency))} Hz and R = {figure(1 - swing)}"
    return tested, needed


TOPIC = Topic("cycles", ask, (_FASTER, _WIDER, _WARMER), reach)
