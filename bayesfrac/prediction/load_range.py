"""The admissible loads on one field, with the others held; and the proof load that it needs.

The risk need not rise with that load, since it may relieve another field. As a rule it is convex,
so the admissible loads form one range; else that about the stated load counts. The search is over
their size, with the sign that they have.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
from scipy.optimize import minimize_scalar

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.laws.maths import log_hazard_at
from bayesfrac.prediction.estimates import Prediction, limit
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.sweep import Span, swept
from bayesfrac.prediction.unseen import UnseenFlaws
from bayesfrac.service.loads import FIND, FieldLoad, with_load
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service

Source = Risk | UnseenFlaws
BySize = Callable[[float], Floats]

_FARTHEST, _NEGLIGIBLE = 1e6, 1e-4  # times the stated load
_REACH_OF_PROOF = np.log(1e3)
_SCAN = np.geomspace(1 / 30, 300, 37)  # times the service load, in steps of 29 %


def load_range(risk: Risk, unseen: UnseenFlaws | None) -> dict[str, Prediction]:
    """`admissible_load` and `least_load`. Where none is admissible, they are 0 and infinite."""
    service, varied = Service.of(risk.service, risk.part), risk.service.varied
    if varied is None or service.failure_probability is None:
        return {}

    def under(size: float) -> Service:
        load = varied.at(varied.sign * size)
        is_shared = varied.is_range and varied in service.proof_loads
        proof = with_load(service.proof_loads, load) if is_shared else service.proof_loads
        return service.under(with_load(service.loads, load), proof)

    found = _ends(risk, under, varied, _field(risk, varied))
    if unseen:
        strict = _ends(unseen, under, varied, _field(risk, varied))
        found = {
            n: p.held_to(strict[n].bound, is_upper=n == "least_load") for n, p in found.items()
        }
    return {name: own.scaled(varied.sign, varied.unit) for name, own in found.items()}


def required_proof(risk: Risk, unseen: UnseenFlaws | None) -> tuple[Prediction, Service]:
    """The least proof load, of either sign, that meets the target; and the service after it.

    Beside other fields, the survivors' risk need not fall as that load rises. So a scan over both
    signs looks for a lesser load than a search from the service load finds.
    """
    service = Service.of(risk.service, risk.part)
    own = next(a for a, b in zip(service.loads, service.proof_loads, strict=True) if b.kind == FIND)
    start, sources = (
        abs(own.greatest) or _field(risk, own).load,
        (risk, unseen) if unseen else (risk,),
    )
    farthest = start * np.exp(_REACH_OF_PROOF)

    def under(sign: int, size: float) -> Service:
        loads = with_load(service.proof_loads, own.at(sign * size))
        return replace(service, find_proof=None).under(proof_loads=loads)

    def needed(sign: int, near: float) -> Prediction:
        def by(source: Source) -> Prediction:
            log_hazard = _by_size(source, partial(under, sign))
            span = Span(-np.log(near), reach=_REACH_OF_PROOF)
            return _limit(source, lambda x: log_hazard(np.exp(-x)), span, sign=-1)

        return by(risk).held_to(by(unseen).bound, is_upper=True) if unseen else by(risk)

    sign, found = own.sign, needed(own.sign, start)
    sizes = start * _SCAN
    for size, side in product(sizes[sizes < 0.99 * found.bound.value], (own.sign, -own.sign)):
        if all(_meets_target(source.in_service(under(side, size))) for source in sources):
            other = needed(side, size)
            if other.bound.value < found.bound.value:
                sign, found = side, other
            break
    return found.scaled(sign, own.unit), under(sign, min(found.bound.value, farthest))


def _meets_target(source: Source) -> bool:
    service = source.service
    log_hazard = source.log_hazard(np.log(service.stress or 1), service.log_life)
    bound = np.quantile(log_hazard, service.credibility, method="inverted_cdf")
    return bool(bound <= log_hazard_at(service.failure_probability or 0))


def _field(risk: Risk, load: FieldLoad) -> Field:
    fields = risk.part.body.fields
    return next(own for own in (fields.each if fields else ()) if own.name == load.name)


def _by_size(source: Source, under: Callable[[float], Service]) -> BySize:
    @cache
    def log_hazard(size: float) -> Floats:
        service = under(size)
        return source.in_service(service).log_hazard(np.log(service.stress or 1), service.log_life)

    return log_hazard


def _limit(source: Source, log_hazard: BySize, span: Span, sign: int) -> Prediction:
    target, credibility = source.service.failure_probability or 0, source.service.credibility
    rising = swept(log_hazard, span, target, (credibility, 0.5, None))
    return limit(rising, len(source), target, credibility, "", sign=sign)


def _ends(
    source: Source, under: Callable[[float], Service], varied: FieldLoad, field: Field
) -> dict[str, Prediction]:
    log_hazard, start = _by_size(source, under), abs(varied.greatest) or field.load
    may_dip = not (source if isinstance(source, Risk) else source.risk).engine.is_convex
    safest = _safest(
        log_hazard, start, source.service, keeps_start=may_dip and bool(varied.greatest)
    )

    def outwards(size: float, side: Callable[[float, float], float]) -> Floats:
        size = start if np.isclose(size, start, 1e-12, 0) else size * (size > _NEGLIGIBLE * start)
        return np.maximum(log_hazard(side(size, safest)), log_hazard(safest))

    level = log_hazard_at(source.service.failure_probability or 0)
    needs_none = not may_dip and log_hazard(0.0).max() <= level
    return {
        "admissible_load": _limit(
            source, lambda x: outwards(np.exp(x), max), Span(np.log(start), may_dip=may_dip), sign=1
        ),
        "least_load": _limit(
            source,
            lambda x: outwards(0.0 if needs_none else np.exp(-x), min),
            Span(-np.log(start), may_dip=may_dip),
            sign=-1,
        ),
    }


def _safest(log_hazard: BySize, start: float, service: Requirement, *, keeps_start: bool) -> float:
    """A size of the load inside the admissible range, or else the one with the least risk."""
    level, tried = log_hazard_at(service.failure_probability or 0), {}

    def excess(size: float) -> float:
        found = np.quantile(log_hazard(size), service.credibility, method="inverted_cdf")
        tried[size] = max(found - level, -30.0)
        return tried[size]

    if keeps_start and excess(start) <= 0:
        return start
    if excess(0.0) <= min(excess(start), 0):
        return 0.0
    top = start
    while -30 < excess(top) <= excess(0.0) and top < _FARTHEST * start:
        top *= 3
    if min(tried.values()) > -30:
        step = top / (10 if min(tried.values()) <= 0 else 300)
        minimize_scalar(excess, bounds=(0, top), options={"xatol": step})
    return min(tried, key=tried.__getitem__)
