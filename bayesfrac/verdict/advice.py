"""What would meet a requirement that is not met: less load, a proof test, or more specimens."""

import math
from dataclasses import replace
from typing import NamedTuple

from bayesfrac.core.combinations import check_service
from bayesfrac.errors import InputError
from bayesfrac.prediction.predictions import proof_with_its_loss
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import resolve
from bayesfrac.verdict.judging import TOGETHER, lowest_together
from bayesfrac.verdict.review import Review

_MOST_LOSS, _MOST_SPECIMENS = 0.9, 2000


class Advice(NamedTuple):
    """Each of these would do alone: a `stress` in MPa, a `proof_stress`, or so many `specimens`.

    `share_of_load` is that stress over the present one. `tests_may_do` where the median would meet
    the requirement, so that only doubt is in the way. `despite` has the objections that none of
    them settles.
    """

    stress: float
    share_of_load: float
    proof_stress: float | None = None
    proof_loss: float | None = None
    tests_may_do: bool = False
    specimens: int | None = None
    despite: tuple[str, ...] = ()


def advice_for(review: Review) -> Advice | None:
    """None unless the stress is too high, under the governing law or in some scenario."""
    return review.remembered("advice", lambda: _advice(review))


def _advice(review: Review) -> Advice | None:
    stress, design_value = review.requirement.stress, review.design_value
    if review.verdict != "not met" or not (stress and design_value):
        return None
    accepted = review.study.accepted
    known = [own for own in review.choices if own.code not in accepted and own.bound >= 0]
    of_fracture = review.deciding_bound(str(review.governing_law))
    bounds = [lowest_together(known, known, of_fracture)[0], *(own.bound for own in known)]
    if not 0 < (most := min(design_value, *bounds)) < stress:
        return None
    despite = [
        found.code
        for found in review.findings or ()
        if found.objects and found.code not in (*accepted, TOGETHER) and found.scenario not in known
    ]
    advice = Advice(most, most / stress, despite=tuple(dict.fromkeys(despite)))
    # Neither a proof in tension nor more tests of it raise what compression allows.
    if review.is_within_bound or design_value < of_fracture:
        return advice
    needed = stress * design_value / most  # under the laws, to leave room for the scenarios
    return _with_specimens(_with_proof(advice, review), review, needed)


def _with_proof(advice: Advice, review: Review) -> Advice:
    """Under several fields the pattern of a proof is the user's choice, so none is sought."""
    service, found = review.requirement, []
    if service.loads or review.part.body.is_transient:
        return advice
    conditions = {
        key: getattr(service, key) for key in ("proof_time", "proof_unloading", "proof_temperature")
    }
    asked = replace(
        Requirement(**service.without_proof().as_fields()), find_proof=True, **conditions
    )
    fits = [fit for law, fit in review.fits.items() if not review.is_rejected(law)]
    for fit in fits:
        material, tests = fit.material, fit.observations
        try:
            proved = resolve(
                asked,
                review.part,
                ages=bool(material.ageings),
                has_retention=material.has_retention,
            )
            check_service(material, tests, review.part.body, proved)
            unseen = stated_bound(fit, review.part, proved)
        except InputError:  # this material tells nothing of a proof test
            return advice
        found.append((Risk.of(fit, review.part, proved), unseen))
    proof, loss = proof_with_its_loss(found)
    return advice._replace(proof_stress=proof, proof_loss=loss) if loss < _MOST_LOSS else advice


def _with_specimens(advice: Advice, review: Review, needed: float) -> Advice:
    """The gap between the median and its bound closes as the root of the count."""
    tests, factors = review.study.observations, []
    for law, fit in review.fits.items():
        found = review.estimates[law]["admissible_stress"]
        median, bound = found.median.value, found.bound.value
        if review.is_rejected(law) or bound >= needed:
            continue
        if not (median > needed and fit.diagnostics) or found.displaced is not None:
            return advice
        factors.append((math.log(median / bound) / math.log(median / needed)) ** 2)
    count = math.ceil(max(factors, default=1) * tests.count.sum())
    # Lots and crack growth leave a doubt that more of the same tests need not remove.
    is_plain = not any(f.material.ageings or f.material.has_batches for f in review.fits.values())
    if is_plain and count > _MOST_SPECIMENS:
        return advice
    return advice._replace(tests_may_do=True, specimens=count if is_plain else None)
