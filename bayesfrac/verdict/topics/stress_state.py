"""Does a multiaxial stress act on the part's flaws as it did on the specimens'?"""

from collections.abc import Iterator

from bayesfrac.errors import listed
from bayesfrac.verdict.finding import Finding, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.topics.topic import Topic


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    bodies = (*inquiry.study.observations.bodies, inquiry.part.body)
    criteria = {body.criterion for body in bodies if body.criterion}
    if inquiry.governing and len(criteria) > 1:
        yield warning(
            "mixed-criteria",
            f"The specimens and the part use the criteria {listed(sorted(criteria))}. A criterion "
            "describes the material, so mixing them can flatter the part.",
            "Use one for all.",
        )


TOPIC = Topic("stress-state", ask)
