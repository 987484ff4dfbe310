"""Results whose stress does not follow their load: those with heat in them, and nonlinear ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.body import Body, Solution
from bayesfrac.bodies.superposition.fields import Field
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, objection, warning

THERMAL, NONLINEAR = "thermal-stress", "nonlinear-result"
EVEN_TEMPERATURE, _SAME_LOAD = 0.5, 0.01


class _Cause(NamedTuple):
    code: str
    words: str
    remedy: str


def _cause(result: Solution | Field, name: str) -> _Cause | None:
    """Why this result may hold for its own load only. Heat alone makes a solver take increments."""
    if result.temperature_range > EVEN_TEMPERATURE:
        return _Cause(
            THERMAL,
            f"The temperatures in {name} differ by at least "
            f"{figure(result.temperature_range, 3)} degrees, "
            "so some of its stress may be thermal, and would not scale with the load.",
            "Solve the load and the heat apart, and name both under [part.fields].",
        )
    if result.is_nonlinear:
        return _Cause(
            NONLINEAR,
            f"The steps in {name} show contact or another nonlinearity, so its stress would not "
            "scale with the load.",
            "Solve it under the very load that it is to carry, and state that load.",
        )
    return None


def of_one_load(body: Body, service: Requirement) -> Iterator[Finding]:
    if body.mesh is None or (cause := _cause(body.mesh, "the mesh's file")) is None:
        return
    is_as_solved = service.stress and abs(service.stress / body.mesh.peak - 1) < _SAME_LOAD
    if is_as_solved and not (service.proof_stress or service.load_in_time or service.least_share):
        yield warning(cause.code, f"{cause.words} So only the figures for the solved load hold.")
    else:
        yield objection(cause.code, f"{cause.words} Yet it is scaled here.", cause.remedy)


def of_fields(body: Body, service: Requirement) -> Iterator[Finding]:
    """A field of heat alone has no force or pressure, and does scale."""
    changing = dict(history.fields) if (history := service.load_in_time) else {}
    for field in body.fields.each if body.fields else ():
        cause = _cause(field, f"the result for the field {field.name}")
        if cause is None or (cause.code == THERMAL and field.kind == "factor"):
            continue
        loads = [own for own in (*service.loads, *service.proof_loads) if own.name == field.name]
        sizes = np.outer([(own.low, own.high) for own in loads], changing.get(field.name, 1.0))
        is_added = any(own.greatest for own in service.loads if own.name != field.name)
        if field.name == service.vary or np.abs(sizes / field.load - 1).max() > _SAME_LOAD:
            yield objection(cause.code, f"{cause.words} Yet it is scaled here.", cause.remedy)
        elif cause.code == NONLINEAR and is_added:
            words = f"{cause.words} Yet other fields are added to it."
            yield objection(cause.code, words, "Solve all the loads together, in one result.")


def of_specimens(bodies: tuple[Body, ...]) -> Iterator[Finding]:
    for body in bodies:
        if body.mesh and (cause := _cause(body.mesh, body.name)) and cause.code == NONLINEAR:
            words = f"{cause.words} Yet it is scaled to the load of each specimen."
            yield objection(cause.code, words, "Give the specimens' stresses by a linear result.")
