"""Does the load repeat more often than the tests can speak for?"""

from collections.abc import Iterator

from bayesfrac.verdict.finding import Finding, warning
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.topics.topic import Topic

_MANY_CYCLES = 100


def ask(inquiry: Inquiry) -> Iterator[Finding]:
    history, life = inquiry.service.history, inquiry.service.life
    if inquiry.governing and history and life and life >= _MANY_CYCLES * history.period:
        yield warning(
            "cyclic-loading",
            "Only the time under load is counted. Many ceramics also suffer from the cycling "
            "itself, and then fail sooner.",
        )


TOPIC = Topic("cycles", ask)
