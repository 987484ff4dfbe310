"""Are the part's stresses as its shape or its mesh gives them?"""

from collections.abc import Iterable, Iterator

import numpy as np

from bayesfrac.bodies import MESH
from bayesfrac.bodies.body import Body, Part
from bayesfrac.bodies.mesh.field import NAME_EACH_STEP
from bayesfrac.core.fit import Fit
from bayesfrac.errors import Caution, listed
from bayesfrac.prediction import crushing
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, assumption, objection, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics import coarse_steps, scaling
from bayesfrac.verdict.topics.mesh_error import mesh_error
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic

_OF_BODIES: tuple[str, ...] = (
    "outside-validity",
    "unsafe-solution",
    "possible-sector",
    "material-unstated",
)
_OF_BODIES += ("one-layer", "unread-steps", "unbalanced-stress")
_AT_CORNERS = 0.2


def ask(inquiry: Inquiry) -> Iterator[Finding | Caution]:
    if not inquiry.governing:
        return
    for flaws in (inquiry.study.flaws, *inquiry.study.origins.values()):
        body = inquiry.part.holding(flaws).body
        yield from (caution for caution in body.cautions if caution.code != crushing.CODE)
        yield from _sharp_corners(body)
    for fit in inquiry.governing.values():
        yield from _concentrated_risk(fit, inquiry)
    yield from _other_load_cases(inquiry.review)
    yield from _deflection(inquiry.review)
    of_part = scaling.of_fields if inquiry.service.loads else scaling.of_one_load
    yield from of_part(inquiry.part.body, inquiry.service)
    yield from scaling.of_specimens(inquiry.study.observations.bodies)
    for fit, base in inquiry.bases:
        yield from mesh_error(fit, base, inquiry)
        yield from coarse_steps.coarse_steps(fit, base, inquiry)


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


def _other_load_cases(review: Review) -> Iterator[Finding]:
    """A file may hold them beside a unit load, so they are held against the stress in service."""
    body, law = review.part.body, str(review.governing_law)
    if not (body.unread_tension or body.unread_compression):
        return
    limit, stress = (
        crushing.compression_limit(review.fits[law], review.study),
        review.typical_stress(law),
    )
    words = "A step in the mesh's file was not read"
    if stress and body.unread_tension > stress:
        words += f", and is as severe as a peak of {figure(body.unread_tension)} MPa"
        yield objection(
            "unread-steps", f"{words}, above the {figure(stress)} here.", NAME_EACH_STEP
        )
    elif body.unread_compression > limit:
        words += f", and has a compression of {figure(body.unread_compression)} MPa."
        yield objection("unread-steps", words, NAME_EACH_STEP)
    else:
        yield assumption(f"{words}. It holds another load, which is taken not to act on the part.")


def _deflection(review: Review) -> Iterator[Finding]:
    """A plate that sags far carries its load in another way, in service as in a proof."""
    service, lacking = review.requirement, review.part.body.stiffness_lacking
    factor = max(service.history.factors) if service.history else 1.0
    in_service = factor * (review.typical_stress(str(review.governing_law)) or 0)
    words = "Unless Young's modulus is above {} GPa, the part sags too far for plate theory {}."
    if needed := lacking(max(in_service, service.proof_stress or 0)):
        yield objection(
            "outside-validity",
            words.format(figure(needed / 1000, 3), "under its highest load"),
            "State youngs_modulus, make it thicker, or use a mesh with large deflections.",
        )
    elif needed := lacking(factor * (review.design_value or 0)):
        yield warning(
            "large-deflection",
            words.format(figure(needed / 1000, 3), "before it reaches the design value"),
            "The verdict holds, but do not raise the load by the whole margin.",
        )


def _sharp_corners(body: Body) -> Iterator[Finding]:
    if body.mesh and (share := body.mesh.corner_share) > _AT_CORNERS:
        yield objection(
            "singular-corner",
            f"About {figure(100 * share, 2)} % of the risk lies at a sharp inner corner of the "
            "mesh. The elastic stress is infinite there, so a finer mesh gives ever more risk.",
            "Model the corner with its real radius, and resolve that with several elements.",
        )


def reach(review: Review) -> tuple[str, str]:
    def source_of(bodies: Iterable[Body]) -> str:
        sources = ("a mesh" if body.shape == MESH else "theory" for body in bodies)
        return f"stresses from {listed(dict.fromkeys(sources))}"

    tested = review.study.observations.bodies
    return source_of(tested) if tested else NO_TESTS, source_of([review.part.body])


_OWN = (scaling.THERMAL, scaling.NONLINEAR, "singular-corner", "mesh-error", coarse_steps.CODE)
TOPIC = Topic("solution", ask, (*_OF_BODIES, *_OWN), reach)
