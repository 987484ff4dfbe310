"""The design value if a mesh understates its stresses by as much as it may."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bayesfrac.bodies.worst_state import solution_of_field
from bayesfrac.core.fit import Fit
from bayesfrac.errors import listed
from bayesfrac.prediction.predictions import deciding_bound
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, Scenario, alternative
from bayesfrac.verdict.inquiry import Inquiry

_CODE, _DRAWS = "mesh-error", 1000
_WORDS = "By the change of stress across its elements, the mesh may understate {}. If it does"
_REMEDY = "Refine it where the risk lies, with quadratic elements and nodal stresses."


def mesh_error(fit: Fit, base: Scenario, inquiry: Inquiry) -> Iterator[Finding]:
    """Yield the scenarios in which the whole mesh, or some of its fields, understate the stress."""
    review, service = inquiry.review, inquiry.service
    stress = review.typical_stress(str(review.governing_law))
    if not (review.part.body.mesh or service.loads) or stress is None:
        return
    factors, moduli = [], []
    for own in fit.one_by_one:
        risk = Risk.of(own, part := review.part.holding(own.study.flaws), service).of_one_lot()
        moduli.append(np.median(risk.thinned(_DRAWS).modulus(np.log(stress), service.log_life)))
        factors += [part.body.mesh.allowance(float(moduli[-1]))] if part.body.mesh else []
    if factors:
        yield _of_whole(fit, base, inquiry, float(np.max(factors)))
    if len(service.loads) > 1 and review.is_within_bound:
        yield from _of_each_field(fit, base, inquiry, float(np.max(moduli)))


def _percent(factor: float) -> str:
    return f"{figure(100 * (1 - 1 / factor), 2)} %"


def _of_whole(fit: Fit, base: Scenario, inquiry: Inquiry, factor: float) -> Finding:
    if np.isnan(factor):
        note = "The fit was saved without an estimate of that; give it the part anew."
        return alternative(
            Scenario(_CODE, "If the mesh is too coarse", base=base), f"{note} {_REMEDY}"
        )
    bound = inquiry.bound_if_weaker(fit, factor)
    words = _WORDS.format(f"the stress by {_percent(factor)}")
    return alternative(Scenario(_CODE, words, bound, base=base), _REMEDY)


def _of_each_field(fit: Fit, base: Scenario, inquiry: Inquiry, modulus: float) -> Iterator[Finding]:
    """Raise each field in turn: where they all but cancel, one's error may hide a tension."""
    service, part, factors = inquiry.service, inquiry.part, {}
    columns = dict(history.fields) if (history := service.load_in_time) else {}
    for index, load in enumerate(service.loads):
        signs = set(np.sign(np.outer([load.low, load.high], columns.get(load.name, 1))).flat) - {0}
        solutions = (solution_of_field(part.body, index, sign) for sign in signs)
        if found := [solution.allowance(modulus) for solution in solutions if solution]:
            factors[load.name] = max(found)
    factors = {name: factor for name, factor in factors.items() if factor > 1.001}
    if not factors:
        return

    def raised(by: dict[str, float]) -> Requirement:
        higher = {own: own.times(by.get(own.name, 1.0)) for own in service.loads}
        proof = tuple(higher[own] if own.is_range else own for own in service.proof_loads)
        return service.under(tuple(higher.values()), proof)

    def risk_with(by: dict[str, float]) -> float:
        asked = raised(by).without_proof() if service.find_proof else raised(by)
        risk = Risk.of(fit, part, replace(asked, failure_probability=None))
        return deciding_bound(risk.thinned(_DRAWS))

    worst = max([*({name: factor} for name, factor in factors.items()), factors], key=risk_with)
    higher = raised(worst)
    bound = inquiry.bound(fit, service=higher) * (service.stress or 1) / (higher.stress or 1)
    errors = listed(f"the field {name} by {_percent(factor)}" for name, factor in worst.items())
    yield alternative(Scenario(_CODE, _WORDS.format(errors), bound, base=base), _REMEDY)
