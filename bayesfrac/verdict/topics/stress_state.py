"""Does a multiaxial stress act on the part's flaws as it did on the specimens'?"""

from collections.abc import Iterable, Iterator
from functools import partial

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.criteria import CRITERIA
from bayesfrac.errors import listed
from bayesfrac.prediction.other_readings import under_criterion
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic

_CODE = "criterion-unstated"
_TITLES = {"normal-stress": "the normal-stress criterion", "batdorf": "Batdorf's criterion"}
_REMEDY = "State the criterion. Specimens in the part's own state of stress can tell which holds."


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    bodies = (*inquiry.study.observations.bodies, inquiry.part.body)
    criteria = sorted({body.criterion for body in bodies if body.criterion})
    if not (inquiry.governing and criteria):
        return
    if len(criteria) > 1:
        yield warning(
            "mixed-criteria",
            f"The specimens and the part use the criteria {listed(criteria)}. A criterion "
            "describes the material, so mixing them can flatter the part.",
            "Use one for all.",
        )
    others = [name for name in CRITERIA if any(name in body.alternatives for body in bodies)]
    # Only under power laws do uniaxial tests tell how many cracks of each orientation there are.
    bases = [(fit, base) for fit, base in inquiry.bases if fit.material.law.has_oriented_cracks]
    if not (others and bases):
        yield assumption(
            f"Flaws are taken to feel a multiaxial stress as {listed(criteria)} has it."
        )
    for name in others:
        words = f"The study states no criterion for multiaxial stress. Under {_TITLES[name]}"
        for fit, base in bases:
            change = partial(under_criterion, tests=fit.observations, criterion=name)
            bound = inquiry.bound_after(base, name, change)
            yield alternative(Scenario(_CODE, words, bound, base=base), _REMEDY)


def reach(review: Review) -> tuple[str, str]:
    def state_of(bodies: Iterable[Body]) -> str:
        states = ("multiaxial" if body.criterion else "uniaxial" for body in bodies)
        return f"{listed(dict.fromkeys(states))} stress"

    tested = review.study.observations.bodies
    return state_of(tested) if tested else NO_TESTS, state_of([review.part.body])


TOPIC = Topic("stress-state", ask, (_CODE,), reach)
