"""Does a proof test leave its survivors as strong as they are taken to be?"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from bayesfrac.ageing.arrhenius import DRIFT, REFERENCE
from bayesfrac.bodies.body import Body
from bayesfrac.core.fit import Fit
from bayesfrac.errors import listed
from bayesfrac.prediction.predictions import deciding_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import ROOM_TEMPERATURE, celsius, figure, safe_figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative, objection, warning
from bayesfrac.verdict.inquiry import Inquiry, Predicted
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic

_COLD, _DIRECTION = "proof-temperature", "proof-direction"
_NEARLY_ALL, _DRAWS = 0.9, 1000
_UNLOADING_TIMES = np.geomspace(1e-3, 3600, 20) / 3600  # h
_IN_TIME = "it unloads in the stated time"
_NO_GROWTH = "no crack grows while it unloads (so unload fast, or test dry)"
_NO_LATER_GROWTH = " Without a life, it is also assumed that no crack grows later."
_HOLD = " Its hold is credited with growing cracks, so make it in the medium of service."


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    service = inquiry.service
    if not (inquiry.governing and (service.proof_stress or service.find_proof)):
        return
    pattern = "as its fields have it" if service.loads else "in the same pattern as service"
    later = _HOLD * bool(service.proof_time) if service.life else _NO_LATER_GROWTH
    yield warning(
        "proof-assumptions",
        f"A proof test helps only if it stresses every part {pattern}, if "
        f"{_IN_TIME if service.proof_unloading else _NO_GROWTH}, and if no new flaw arises "
        f"afterwards.{later}",
    )
    for predicted in inquiry.standing:
        yield from _of_survivors(predicted, service)
    for predicted in inquiry.predicted:
        yield from _by_other_loads(predicted, service)
    if service.proof_stress and not service.proof_unloading:
        yield from _slow_unloading(inquiry)
    if service.proof_time or service.proof_unloading:
        yield from _colder_proof(inquiry)
    if service.proof_stress and service.loads:
        yield from _cracks_between_axes(inquiry)


def _colder_proof(inquiry: Inquiry) -> Iterator[Finding]:
    """A warm hold breaks more of the weak parts, so to count one is not the safe side.

    Where the speed of a cold crack is not known, the hold counts for nothing.
    """
    service, stated = inquiry.service, inquiry.service.proof_temperature
    for fit, base in inquiry.bases:
        medians = Risk.of(fit, inquiry.part, service).medians
        references = [own.own(medians).get(REFERENCE.name, 0) for own in fit.material.populations]
        follows = any(ageing.follows_temperature for ageing in fit.material.ageings)
        counted = (stated or service.warmest if follows else None) or max(references)
        actual = stated or ROOM_TEMPERATURE
        if counted <= actual + DRIFT or not fit.material.reach.other_temperatures:
            continue
        words = f"Cracks are taken to grow in the proof test as at {celsius(counted)}."
        if follows:
            cold = replace(service, proof_temperature=actual)
            outcome, remedy = "At room temperature", "State proof_temperature under [requirement]."
        else:
            cold, outcome = replace(service, proof_time=None), "If none grows during its hold"
            remedy = "State the proof's temperature, and activation_energy under [parameters]."
        if cold == service:
            continue
        if service.find_proof:
            yield warning(_COLD, f"{words} A colder one needs a higher load.", remedy)
        else:
            bound = inquiry.bound(fit, service=cold)
            yield alternative(Scenario(_COLD, f"{words} {outcome}", bound, base=base), remedy)


def _cracks_between_axes(inquiry: Inquiry) -> Iterator[Finding]:
    """Under PIA, a proof with more compression than service spares cracks between the axes.

    An open criterion is tried anyway, and a proof with other axes is allowed for in the figures.
    """
    body, service = inquiry.part.body, inquiry.service
    if body.criterion != "pia" or "normal-stress" in body.alternatives:
        return
    words = "The proof stresses the part in another pattern. Counting only the cracks that it loads"
    remedy = 'Prove the part in the pattern of its service, or use criterion = "normal-stress".'
    for fit, base in inquiry.bases:
        if fit.material.law.has_oriented_cracks:
            proved = inquiry.bound_after(base, _DIRECTION, _by_normal_stress)
            unproved = inquiry.bound(fit, service=service.without_proof())
            bound = (max if service.failure_probability else min)(proved, unproved)
            yield alternative(Scenario(_DIRECTION, words, bound, base=base), remedy)


def _by_normal_stress(risk: Risk) -> Risk:
    def turned(body: Body) -> Body:
        return replace(body, fields=body.fields and body.fields.under("normal-stress"))

    others = {flaws: turned(body) for flaws, body in risk.part.others.items()}
    return replace(risk, part=replace(risk.part, body=turned(risk.part.body), others=others))


def _grows_cracks(fit: Fit) -> bool:
    return any(ageing.takes_unloading for ageing in fit.material.ageings)


def _of_survivors(predicted: Predicted, service: Requirement) -> Iterator[Finding]:
    fit, _, predictions = predicted
    if service.proof_stress and (loss := predictions["proof_loss"].median.value) > _NEARLY_ALL:
        yield objection(
            "proof-loss",
            f"the proof test breaks {figure(100 * loss, 3)} % of the parts, so little is known of "
            "its survivors.",
            "Check the proof's value.",
            law=fit.law,
        )
    if (series := fit.study.assumed_inert) and _grows_cracks(fit) and service.life:
        # The verdict beside a proof that is yet to be found is for parts without one.
        yield (objection if service.proof_stress else warning)(
            "rate-unstated",
            f"The strengths of [[tests]] {listed(map(str, series))} have no stress rate, and were "
            "taken to be inert. If cracks grew in those tests, as they do in air, the life after a "
            "proof may be thousands of times too long.",
            'Give their stress_rate, or "inert".',
        )


def _by_other_loads(predicted: Predicted, service: Requirement) -> Iterator[Finding]:
    fit, risk, predictions = predicted
    required = predictions.get("required_proof_load") or predictions.get("required_proof_stress")
    if not (service.find_proof and risk.superposed and required) or required.bound.value:
        return
    if predictions["failure_probability"].bound.value > (service.failure_probability or 0):
        yield warning(
            "proved-by-other-loads",
            "the required proof load is zero only because the other loads of the proof, or a "
            "residual stress, break the weak parts. Every part must still pass that.",
            law=fit.law,
        )


def _slow_unloading(inquiry: Inquiry) -> Iterator[Finding]:
    """Work out the worst unloading, and the longest that keeps the verdict under all laws."""
    scenarios = [_worst_unloading(*law, inquiry) for law in inquiry.bases if _grows_cracks(law[0])]
    remedy, figures = "State proof_unloading under [requirement].", {}
    if scenarios and all(map(inquiry.keeps_verdict, scenarios)):
        figures["longest_unloading"] = float(_UNLOADING_TIMES[-1])
    elif scenarios and inquiry.review.is_within_bound and (longest := _longest_unloading(inquiry)):
        figures["longest_unloading"] = longest
        remedy = f"It holds if unloading takes at most {safe_figure(3600 * longest, 2)} s. {remedy}"
    return (alternative(scenario, remedy, **figures) for scenario in scenarios)


def _worst_unloading(fit: Fit, base: Scenario, inquiry: Inquiry) -> Scenario:
    """Slow unloading lets cracks grow in the survivors, but the slowest breaks the weak ones."""
    part, service = inquiry.part, inquiry.service
    risk, unseen = Risk.of(fit, part, service).thinned(_DRAWS), stated_bound(fit, part, service)
    # Under several fields each search is dear, and the risk in service tells the worst time too.
    target = None if risk.superposed and service.stress else service.failure_probability

    def bound_after(time: float) -> float:
        unloaded = replace(service, proof_unloading=time, failure_probability=target)
        return deciding_bound(
            risk.in_service(unloaded), unseen and unseen.in_service(unloaded), inquiry.shared
        )

    worst = (min if target else max)(_UNLOADING_TIMES.tolist(), key=bound_after)
    words = f"The proof load is taken to vanish at once. If it took {figure(3600 * worst, 2)} s"
    bound = inquiry.bound(fit, service=replace(service, proof_unloading=worst))
    return Scenario("proof-unloading", words, bound, base=base)


def _longest_unloading(inquiry: Inquiry) -> float | None:
    part, service = inquiry.part, inquiry.service
    fits = [law.fit for law in inquiry.laws if law.fit and inquiry.keeps_verdict(law)]
    risks = [(Risk.of(fit, part, service), stated_bound(fit, part, service)) for fit in fits]

    def excess(log_time: float) -> float:
        asked = replace(service, proof_unloading=float(np.exp(log_time)), failure_probability=None)
        bounds = (
            deciding_bound(risk.in_service(asked), unseen and unseen.in_service(asked))
            for risk, unseen in risks
        )
        return max(bounds) - (service.failure_probability or 0)

    log_times = np.log(_UNLOADING_TIMES)
    if not (first := next((i for i, x in enumerate(log_times) if excess(x) > 0), 0)):
        return None
    return float(np.exp(brentq(excess, *log_times[first - 1 : first + 1], xtol=1e-4) - 2e-4))


def reach(review: Review) -> tuple[str, str]:
    service, proved = review.requirement, review.study.observations.proof.max(initial=0)
    needed = "a proof test to be found" if service.find_proof else "no proof test"
    if service.proof_stress:
        needed = f"a proof test at {figure(service.proof_stress)} MPa"
    return f"survivors of up to {figure(proved)} MPa" if proved else "no proof test", needed


_OBJECTIONS = ("proof-loss", "rate-unstated", "proof-unloading", _COLD, _DIRECTION)
TOPIC = Topic("proof", ask, _OBJECTIONS, reach)
