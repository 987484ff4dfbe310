"""Does the load repeat more often than the tests can speak for?"""

from collections.abc import Iterator

from bayesfrac.design.finding import Finding, warning
from bayesfrac.design.inquiry import Inquiry
from bayesfrac.design.topics.topic import Topic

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
