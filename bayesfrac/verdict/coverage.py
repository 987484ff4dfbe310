"""The table of coverage: a view of a review's findings, with one row for each topic."""

import math

from bayesfrac.verdict.finding import Coverage, Finding, Status
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics import TOPICS, Topic

_ORDER = list(Status)


def coverage_of(review: Review) -> tuple[Coverage, ...]:
    if not review.requirement.asks_something or review.findings is None:
        return ()
    return tuple(_row(topic, review) for topic in TOPICS)


def _row(topic: Topic, review: Review) -> Coverage:
    findings = [f for f in review.findings or () if topic.name in (f.topic, *f.other_topics)]
    status = max((f.status for f in findings), key=_ORDER.index, default=Status.COVERED)
    gaps = [finding for finding in findings if finding.status is not Status.COVERED]
    gaps.sort(key=lambda finding: -_ORDER.index(finding.status))
    bridge = " ".join(dict.fromkeys(finding.words for finding in gaps))
    if review.governing_law is None and status is Status.COVERED:
        status, bridge = Status.ASSUMED, "No law has a result, so this was not looked into."
    return Coverage(
        topic.name,
        *topic.reach(review),
        status.value,
        _worst_bound(findings, review),
        bridge,
        tuple(dict.fromkeys(finding.code for finding in findings if finding.code)),
    )


def _worst_bound(findings: list[Finding], review: Review) -> float | None:
    """It is no better than the review's own, and None if no alternative has a finite bound."""
    bounds = [f.scenario.bound for f in findings if f.scenario and not math.isnan(f.scenario.bound)]
    if not bounds:
        return None
    if review.target is None:
        return float(max(*bounds, review.deciding_bound(str(review.governing_law))))
    worst = min(*bounds, review.design_value or math.inf)
    return float(worst) if math.isfinite(worst) else None
