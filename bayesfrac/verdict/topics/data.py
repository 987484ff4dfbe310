"""Were the tables read as they were meant?"""

from collections.abc import Iterator

from bayesfrac.errors import Caution
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.topics.topic import Topic

_OBJECTIONS = ("mixed-conditions", "possible-runouts", "outside-validity")


def ask(inquiry: Inquiry) -> Iterator[Caution]:
    yield from inquiry.study.cautions


TOPIC = Topic("data", ask, _OBJECTIONS)
