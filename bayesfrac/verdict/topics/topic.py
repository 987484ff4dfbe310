"""What a topic is."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bayesfrac.errors import Caution
from bayesfrac.verdict.finding import Finding
from bayesfrac.verdict.inquiry import Inquiry


class Topic(NamedTuple):
    """`ask` yields its findings, and passes on what readers and checks have raised.

    `objections` are the codes under which it may object, and which a study may therefore accept.
    """

    name: str
    ask: Callable[[Inquiry], Iterable[Finding | Caution]]
    objections: tuple[str, ...] = ()

    def findings(self, inquiry: Inquiry) -> Iterator[Finding]:
        for found in self.ask(inquiry):
            yield replace(
                Finding.of(found) if isinstance(found, Caution) else found, topic=self.name
            )
