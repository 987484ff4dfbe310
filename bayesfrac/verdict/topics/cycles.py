"""Does the load repeat more often than the tests can speak for?"""

from collections.abc import Iterator

import numpy as np

from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.finding import Finding, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.topics.topic import Topic

_MANY_CYCLES = 100


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    if inquiry.governing and (count := _cycles(inquiry.service)) >= _MANY_CYCLES:
        yield warning(
            "cyclic-loading",
            f"The service has about {figure(count, 2)} cycles, but only the time under load is "
            "counted. Many ceramics also suffer from the cycling itself, and then fail sooner.",
        )


def _cycles(service: Requirement) -> float:
    """The peaks of the busiest load, of which each pass of the history has at least one."""
    if (history := service.history) is None:
        return 1.0
    peaks = 1
    for factors in (history.factors, *(column for _, column in history.fields)):
        slopes = np.sign(np.diff([*factors, factors[0]]))
        slopes = slopes[slopes != 0]
        peaks = max(peaks, int((slopes > np.roll(slopes, -1)).sum()))
    return peaks * (service.life / history.period if service.life else 1.0)


def reach(review: Review) -> tuple[str, str]:
    count = _cycles(review.requirement)
    return "one loading", "one loading" if count <= 1 else f"about {figure(count, 2)} cycles"


TOPIC = Topic("cycles", ask, reach=reach)
