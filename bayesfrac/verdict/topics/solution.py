"""Are the part's stresses as its shape or its mesh gives them?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.bodies.body import Body, Part
from bayesfrac.core.fit import Fit
from bayesfrac.errors import Caution
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.topics.mesh_error import mesh_error
from bayesfrac.verdict.topics.topic import Topic

_OF_BODIES = ("outside-validity", "unsafe-solution", "possible-sector", "material-unstated")
_EVEN_TEMPERATURE, _SAME_LOAD = 0.5, 0.01


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    if not inquiry.governing:
        return
    for flaws in (inquiry.study.flaws, *inquiry.study.origins.values()):
        yield from inquiry.part.holding(flaws).body.cautions
    for fit in inquiry.governing.values():
        yield from _concentrated_risk(fit, inquiry)
    of_heat = _heat_in_fields if inquiry.service.loads else _heat_in_mesh
    yield from of_heat(inquiry.part.body, inquiry.service)
    for fit, base in inquiry.bases:
        yield from mesh_error(fit, base, inquiry)


def _concentrated_risk(fit: Fit, inquiry: Inquiry) -> Iterator[Caution]:
    """Look at the meshes of the part and of the specimens, as one population sees them."""
    tests, service, part = (
        fit.observations,
        inquiry.service,
        inquiry.part.holding(fit.study.flaws),
    )
    cases = [(part.body, inquiry.review.typical_stress(fit.law), service.log_life)]
    cases += [
        (body, float(np.median(tests.stress[tests.body == index])), None)
        for index, body in enumerate(tests.bodies)
        if body.crowding
    ]
    for body, stress, log_life in cases:
        if body.crowding and stress:
            if log_life is None and not fit.material.reach.fast_fracture:
                log_life = 0.0
            modulus = np.median(Risk.of(fit, Part(body), service).modulus(np.log(stress), log_life))
            yield from body.crowded_risk(max(float(modulus), 1.0))


def _heat_in_mesh(body: Body, service: Requirement) -> Iterator[Finding]:
    mesh = body.mesh
    if mesh is None or mesh.temperature_range <= _EVEN_TEMPERATURE:
        return
    words = (
        f"The temperatures in the mesh's file differ by {figure(mesh.temperature_range, 3)} "
        "degrees, so some of its stress may be thermal, and would not scale with the load."
    )
    is_as_solved = service.stress and abs(service.stress / mesh.peak - 1) < _SAME_LOAD
    if is_as_solved and not (service.proof_stress or service.history):
        yield warning("thermal-stress", f"{words} So only the figures for the solved load hold.")
    else:
        yield objection(
            "thermal-stress",
            f"{words} Yet the whole result is scaled here.",
            "Solve the load and the heat apart, and name both under [part.fields].",
        )


def _heat_in_fields(body: Body, service: Requirement) -> Iterator[Finding]:
    """Object to a field that has a force or a pressure, and yet holds heat, as steps often do."""
    changing = dict(service.history.fields) if service.history else {}
    for field in body.fields.each if body.fields else ():
        if field.kind == "factor" or field.temperature_range <= _EVEN_TEMPERATURE:
            continue
        loads = [own for own in (*service.loads, *service.proof_loads) if own.name == field.name]
        sizes = np.outer([(own.low, own.high) for own in loads], changing.get(field.name, 1.0))
        if field.name == service.vary or np.abs(sizes / field.load - 1).max() > _SAME_LOAD:
            yield objection(
                "thermal-stress",
                f"The temperatures of the field {field.name} differ by "
                f"{figure(field.temperature_range, 3)} degrees, so some of its stress may be "
                f"thermal, and would not scale with its {field.kind}.",
                "Solve it without them, and give the thermal stress a field of its own.",
            )


TOPIC = Topic("solution", ask, (*_OF_BODIES, "thermal-stress", "mesh-error"))
