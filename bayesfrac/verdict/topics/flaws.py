"""Do the flaws lie where the study takes them to, and could another kind matter in the part?"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bayesfrac.bodies.alternatives import WETTED
from bayesfrac.bodies.body import Part
from bayesfrac.checks.comparison import is_rejected_by
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.formulation import formulate
from bayesfrac.core.study import Study
from bayesfrac.errors import InputError, listed
from bayesfrac.inference.fitting import fit_material
from bayesfrac.prediction.other_readings import with_absent_flaws
from bayesfrac.prediction.risk import Risk
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.rivals import RULED_OUT
from bayesfrac.verdict.topics.topic import Topic

_UNSTATED, _ABSENT = "flaws-unstated", "absent-flaws"
_IF_LINED = " If the vessel is lined, state crack_face_pressure = false."


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    study, others = inquiry.study, inquiry.part.others
    # Where surface flaws are only an alternative, it is their worst reading that counts.
    is_wetted = "surface" in others and WETTED in others["surface"].alternatives
    is_wetted = is_wetted and "surface" not in study.seen_flaws
    part = inquiry.part.read_as(WETTED) if is_wetted else inquiry.part
    wet, if_lined = (", with the fluid in them", _IF_LINED) if is_wetted else ("", "")
    kinds = [flaws for flaws in study.open_flaws if flaws in others]
    if others:  # otherwise the part is known only by the one kind of size
        yield from inquiry.refits(
            _UNSTATED,
            f"The study does not say where the flaws lie. With surface flaws{wet}",
            f"Find the fracture origins, and state flaws at the top of the study.{if_lined}",
            lambda fit: partial(_with_flaws, kinds[0], fit, inquiry.rivals.seen) if kinds else None,
            part,
        )
    for flaws in () if kinds else _absent_kinds(study):
        if not _can_bound(flaws, inquiry):
            yield assumption(
                f"{flaws.capitalize()} flaws are taken not to matter. Only specimens and a part "
                f"whose {flaws} is known can bound them."
            )
            continue
        words = f"With {flaws} flaws as common as their absence among the specimens allows{wet}"
        remedy = f"Test specimens that stress more {flaws}, or lower the stress there.{if_lined}"
        for fit, base in inquiry.bases:
            bound = inquiry.bound_after(base, _ABSENT, partial(_with_absent, fit, part, flaws))
            yield alternative(Scenario(_ABSENT, words, bound, base=base), remedy)


def _absent_kinds(study: Study) -> list[str]:
    """Along a fibre, the flaws of its volume and of its surface scale alike."""
    seen = study.seen_flaws
    return [] if "length" in seen else [kind for kind in ("volume", "surface") if kind not in seen]


def _can_bound(flaws: str, inquiry: Inquiry) -> bool:
    tests, part = inquiry.study.observations, inquiry.part
    is_known = flaws in tests.others and flaws in part.others and (tests.lower > 0).any()
    is_weakest_link = not (tests.has_bundles or part.body.spectrum.fibres)
    ageings = [ageing for fit, _ in inquiry.bases for ageing in fit.material.ageings]
    is_tied = any(ageing.needs_of_law for ageing in ageings)
    return bool(is_known and is_weakest_link and inquiry.bases and not is_tied)


def _with_absent(fit: Fit, part: Part, flaws: str, risk: Risk) -> Risk:
    return with_absent_flaws(replace(risk, part=part), fit.observations, flaws)


def _with_flaws(flaws: str, fit: Fit, seen: list[Fit]) -> Rival:
    study = fit.study.holding(flaws)
    try:
        material = formulate(fit.material.law, study)
    except InputError as error:
        return Rival(None, str(error))
    other = fit_material(material, study, max(study.draws, fit.posterior.sizes["draw"]))
    # Specimens of several sizes can tell where the flaws lie.
    if len(study.observations.bodies) > 1 and is_rejected_by(other, seen):
        return RULED_OUT
    return other.as_rival(study)


def reach(review: Review) -> tuple[str, str]:
    seen = review.study.seen_flaws
    tested = "origins not stated" if review.study.flaws_are_open else f"{listed(seen)} flaws"
    return tested, "flaws along the length" if "length" in seen else "volume and surface flaws"


TOPIC = Topic("flaws", ask, (_UNSTATED, _ABSENT), reach)
