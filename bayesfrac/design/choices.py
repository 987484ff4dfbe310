"""What the design value would be, if the study had settled an open choice the other way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from bayesfrac.bodies.body import Part
from bayesfrac.core.batches import MODULUS_SPREAD
from bayesfrac.core.combinations import check_material, check_service
from bayesfrac.core.fitted import Fitted
from bayesfrac.core.requirement import Requirement
from bayesfrac.design.crack_velocity import POWER_LAW_LIMIT
from bayesfrac.design.predictions import deciding_bound
from bayesfrac.design.review import Assessment
from bayesfrac.design.risk import Risk
from bayesfrac.design.rivals import HIGH_INTENSITY, OTHER_FLAWS, OTHER_LAW, REJECTED_LAW, Rivals
from bayesfrac.design.unseen import stated_bound
from bayesfrac.design.verdict import Choice
from bayesfrac.errors import InputError
from bayesfrac.units import figure, safe_figure

_WORDS = {
    OTHER_LAW: "Under {law}, which the tests do not rule out",
    REJECTED_LAW: "LOO rejects Weibull's law, but judges only the bulk of the specimens. With it "
    "fitted to the weakest fifth",
    OTHER_FLAWS: "The study does not say where the flaws lie. With surface flaws",
    HIGH_INTENSITY: f"Without the lifetimes that started above K/K_Ic = {POWER_LAW_LIMIT}, where "
    "the power law may not hold",
}
_UNLOADING_TIMES = np.geomspace(1e-3, 3600, 20) / 3600  # h
_DRAWS = 1000


def open_choices(review: Assessment, rivals: Rivals) -> Iterator[Choice]:
    if (law := review.governing_law) is None:
        return
    yield from _of_rivals(review, rivals)
    yield from _of_scatter(review)
    for of_part in (_of_lots, _of_unloading, _of_mesh):
        yield from of_part(review.fits[law], review)


def _bound(fit: Fitted, part: Part, service: Requirement) -> float:
    return deciding_bound(Risk.of(fit, part, service), stated_bound(fit, part, service))


def _present(review: Assessment, law: str | None = None) -> float:
    found = review.estimates[law or str(review.governing_law)]
    return (found.get("admissible_stress") or found["failure_probability"]).bound.value


def _can_answer(fit: Fitted, review: Assessment) -> bool:
    """Whether a review of this part and service would have used this fit."""
    try:
        check_material(fit.material, fit.observations, review.part.body)
        check_service(fit.material, fit.observations, review.requirement)
    except InputError:
        return False
    return True


def _of_rivals(review: Assessment, rivals: Rivals) -> Iterator[Choice]:
    by_law = {law: _present(review, law) for law in review.fits}
    for (code, law), rival in sorted(rivals.items(), key=lambda item: item[0][0] != OTHER_LAW):
        words = _WORDS[code].format(law=law)
        if code == OTHER_FLAWS and not review.part.others:
            continue
        if rival is None:
            yield Choice(code, words, np.nan, note="A review, or a service stress, works it out.")
        elif rival.failure:
            yield Choice(code, words, np.nan, note=f"That has no fit: {rival.failure}.")
        elif rival.fit and _can_answer(rival.fit, review):
            bound = _bound(rival.fit, review.part, review.requirement)
            by_law |= {law: bound} if code == OTHER_LAW else {}
            adds = code in (OTHER_FLAWS, HIGH_INTENSITY)
            yield Choice(code, words, bound, by_law.get(law) if adds else None)


def _of_scatter(review: Assessment) -> Iterator[Choice]:
    fit, check = review.fits[law := str(review.governing_law)], review.scatters[law]
    if not (check and check.is_uneven and fit.material.law.scatter):
        return
    group, risk = check.widest, review.risk(law).of_one_lot()
    words = f"If all the material scattered as widely as the {group.tests}"
    if fit.observations.has_bundles:
        yield Choice("uneven-scatter", words, np.nan)
        return
    effect = np.log(group.own / group.by_law)
    effects = {flaws.prefix + MODULUS_SPREAD.name: effect for flaws in fit.material.populations}
    draws = risk.draws | fit.material.of_batches(risk.draws, effects)
    yield Choice("uneven-scatter", words, deciding_bound(risk.of_one_lot(draws)))


def _of_lots(fit: Fitted, review: Assessment) -> Iterator[Choice]:
    part, service = review.part, review.requirement
    if fit.material.has_batches and part.count > 1 and not part.lots and service.batch is None:
        words = f"The {part.count} parts are taken to come from one lot. If each came from its own"
        bound = _bound(fit, replace(part, lots=part.count), service)
        yield Choice("lots-unstated", words, bound, _present(review))


def _of_unloading(fit: Fitted, review: Assessment) -> Iterator[Choice]:
    """Slow unloading lets cracks grow in the survivors, but the slowest breaks the weak ones."""
    part, service = review.part, review.requirement
    grows_cracks = any(ageing.follows_load for ageing in fit.material.ageings)
    if not (service.proof_stress and grows_cracks) or service.proof_unloading:
        return
    risk, unseen = review.risk(fit.law).thinned(_DRAWS), stated_bound(fit, part, service)
    sign = 1 if service.failure_probability else -1

    def leniency(log_time: float) -> float:
        unloaded = replace(service, proof_unloading=float(np.exp(log_time)))
        others = unseen and replace(unseen, risk=replace(unseen.risk, service=unloaded))
        return sign * deciding_bound(replace(risk, service=unloaded), others)

    log_times = np.log(_UNLOADING_TIMES)
    found = np.array([leniency(log_time) for log_time in log_times])
    worst, note = float(_UNLOADING_TIMES[found.argmin()]), ""
    if review.is_within_bound and (first := np.argmax(found < (stress := service.stress or 0))):
        log_time = brentq(
            lambda x: leniency(x) - stress, *log_times[first - 1 : first + 1], xtol=1e-3
        )
        note = f"It holds if unloading takes at most {safe_figure(3600 * np.exp(log_time), 2)} s."
    words = f"The proof load is taken to vanish at once. If it took {figure(3600 * worst, 2)} s"
    bound = _bound(fit, part, replace(service, proof_unloading=worst))
    yield Choice("proof-unloading", words, bound, _present(review), note)


def _of_mesh(fit: Fitted, review: Assessment) -> Iterator[Choice]:
    risk = review.limiting(fit.law)[1]
    service, stress = review.requirement, review.typical_stress(fit.law)
    if (mesh := risk.part.body.mesh) is None or stress is None:
        return
    modulus = np.median(risk.of_one_lot().thinned(_DRAWS).modulus(np.log(stress), service.log_life))
    if np.isnan(factor := mesh.allowance(float(modulus))):
        note = "The fit was saved without an estimate of that; give it the part anew."
        yield Choice("mesh-error", "If the mesh is too coarse", np.nan, note=note)
        return
    words = (
        "By the change of stress across its elements, the mesh may understate the stress by "
        f"{figure(100 * (1 - 1 / factor), 2)} %. If it does"
    )
    higher = replace(
        service,
        stress=service.stress and service.stress * factor,
        proof_stress=service.proof_stress and service.proof_stress * factor,
    )
    bound = _bound(fit, review.part, higher) / (factor if service.failure_probability else 1)
    yield Choice("mesh-error", words, bound, _present(review))
