"""Were the tables read as they were meant?"""

from collections.abc import Iterator

from bayesfrac.design.inquiry import Inquiry
from bayesfrac.design.topics.topic import Topic
from bayesfrac.errors import Caution

_OBJECTIONS = ("mixed-conditions", "possible-runouts", "outside-validity")


def ask(inquiry: Inquiry) -> Iterator[Caution]:
    yield from inquiry.study.cautions


TOPIC = Topic("data", ask, _OBJECTIONS)
