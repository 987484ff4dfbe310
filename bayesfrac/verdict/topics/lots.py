"""Are the parts' lots like those that were tested?"""

from collections.abc import Iterator
from dataclasses import replace

from bayesfrac.errors import counted
from bayesfrac.verdict.finding import Finding, Scenario, alternative, assumption, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import NO_TESTS, Topic


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    part = inquiry.part
    if inquiry.governing and (part.lots or 1) > 1 and len(inquiry.study.observations.batches) < 2:
        yield warning(
            "lots-untested",
            f"The parts come from {part.lots} lots, but no two batches were tested, so all lots "
            "are taken to be alike.",
            "Test several, and give each specimen its batch.",
        )
    elif inquiry.governing and len(inquiry.study.observations.batches) < 2:
        yield assumption("The part is taken to be made and finished like the tested lot.")
    if part.count == 1 or part.lots or inquiry.service.batch is not None:
        return
    words = f"The {part.count} parts are taken to come from one lot. If each came from its own"
    for fit, base in inquiry.bases:
        if fit.material.has_batches:
            bound = inquiry.bound(fit, replace(part, lots=part.count))
            scenario = Scenario("lots-unstated", words, bound, base=base)
            yield alternative(scenario, "State lots under [part].")


def reach(review: Review) -> tuple[str, str]:
    tests, part, batch = review.study.observations, review.part, review.requirement.batch
    origin = f"lot {batch}" if batch else counted(part.lots or 1, "lot")
    tested = counted(len(tests.batches) or 1, "lot") if len(tests) else NO_TESTS
    return tested, f"{counted(part.count, 'part')} from {origin}"


TOPIC = Topic("lots", ask, ("lots-unstated", "lot-not-followed"), reach)
