"""Where the risk in service comes from: which part, which field, and which span of time."""

from bisect import bisect_left
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.prediction.estimates import LEAST_PROBABILITY
from bayesfrac.prediction.predictions import deciding_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.verdict.forms import standing_reviews
from bayesfrac.verdict.review import Review

SHARE_OF_SPAN = 0.9
_CERTAIN = 1 - 1e-9
_DRAWS, _TIMES_IN_A_DECADE = 50, 8


class Sources(NamedTuple):
    """`fields` has the bound of the failure probability if each field acted alone.

    Stresses add, and risks do not, so there are no shares. The `span` is in h.
    """

    fields: dict[str, float]
    span: tuple[float, float] | None


def worst_bound(review: Review, name: str) -> float | None:
    """The highest bound of a probability of this `name`, under any law and form that stands."""
    risks = [
        own[name].bound.value
        for other in (review, *standing_reviews(review).values())
        for law, own in other.estimates.items()
        if name in own and not other.is_rejected(law)
    ]
    return max(risks, default=None)


def risk_of_one_part(review: Review) -> float | None:
    """The bound for a single part, where there are several. Their hazards add."""
    if review.part.count == 1 or (risk := worst_bound(review, "failure_probability")) is None:
        return None
    if risk < _CERTAIN:
        return float(-np.expm1(np.log1p(-risk) / review.part.count))
    # So near 1, the probability no longer tells the hazard.
    service = replace(review.requirement.as_judged(), failure_probability=None)
    one = replace(review.part, count=1, lots=None)
    fits = [fit for law, fit in review.fits.items() if not review.is_rejected(law)]
    return max(
        deciding_bound(Risk.of(fit, one, service), stated_bound(fit, one, service)) for fit in fits
    )


def risk_sources(review: Review) -> Sources:
    """Under the governing law. It is empty unless there are several fields or a history."""
    law = review.governing_law
    if law is None or "failure_probability" not in review.estimates[law]:
        return Sources({}, None)
    risk = review.risk(law)
    return review.remembered("risk sources", lambda: Sources(_by_field(review, risk), _span(risk)))


def _by_field(review: Review, risk: Risk) -> dict[str, float]:
    service, found = review.requirement, {}
    for load in service.loads if len(service.loads) > 1 else ():
        alone = service.under(tuple(own if own is load else own.at(0.0) for own in service.loads))
        asked = replace(alone.as_judged(), failure_probability=None)
        found[load.name] = deciding_bound(risk.in_service(asked)) if alone.stress else 0.0
    return found


def _span(risk: Risk) -> tuple[float, float] | None:
    service, body = risk.service, risk.part.body
    steps = body.fields.times if body.fields else ()
    rows = np.array(steps or (service.history.times if service.history else ()))
    life = service.life or (None if risk.material.ageings else body.period)
    if not (len(rows) and life and service.stress and risk.material.reach.fast_fracture):
        return None
    decades = max(np.log10(life / rows[-1]), 0)
    later = np.geomspace(rows[-1], max(life, rows[-1]), 2 + int(_TIMES_IN_A_DECADE * decades))
    times = np.unique(np.minimum([*rows[rows > 0], *later], life))
    few = risk.thinned(_DRAWS)

    @cache
    def log_hazard(index: int) -> Floats:
        return few.log_hazard(np.log(service.stress or 1.0), np.log(times[index]))

    if np.median(whole := log_hazard(len(times) - 1)) < np.log(LEAST_PROBABILITY):
        return None

    def share(index: int) -> float:
        return float(np.median(np.exp(log_hazard(index) - whole)))

    reaching = partial(bisect_left, range(len(times)), key=share)
    first, last = reaching((1 - SHARE_OF_SPAN) / 2), reaching((1 + SHARE_OF_SPAN) / 2)
    return float(times[first - 1]) if first else 0.0, float(times[last])
