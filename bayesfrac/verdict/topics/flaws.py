"""Do the flaws lie where the study takes them to?"""

from collections.abc import Iterator
from functools import partial

from bayesfrac.checks.comparison import is_rejected_by
from bayesfrac.core.fit import Fit, Rival
from bayesfrac.core.formulation import formulate
from bayesfrac.errors import InputError
from bayesfrac.inference.fitting import fit_material
from bayesfrac.verdict.finding import Finding
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.rivals import RULED_OUT
from bayesfrac.verdict.topics.topic import Topic

_CODE = "flaws-unstated"


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    if not inquiry.part.others:  # the part is known only by the one kind of size
        return
    kinds = [flaws for flaws in inquiry.study.open_flaws if flaws in inquiry.part.others]
    yield from inquiry.refits(
        _CODE,
        "The study does not say where the flaws lie. With surface flaws",
        "Find the fracture origins, and state flaws at the top of the study.",
        lambda fit: partial(_with_flaws, kinds[0], fit, inquiry.rivals.seen) if kinds else None,
    )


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


TOPIC = Topic("flaws", ask, (_CODE,))
