"""What a topic is."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from bayesfrac.errors import Caution
from bayesfrac.verdict.finding import Finding, Status
from bayesfrac.verdict.inquiry import Inquiry
from bayesfrac.verdict.review import Review

NO_TESTS = "no tests; the parameters are stated"


class Topic(NamedTuple):
    """`ask` yields its findings, and passes on what readers and checks have raised.

    `objections` are the codes under which it may object, and which a study may therefore accept.
    `reach` words what the tests reach, and what the service needs. `remarks` are the codes of
    warnings that concern only the method, and leave the topic covered.
    """

    name: str
    ask: Callable[[Inquiry], Iterable[Finding | Caution]]
    objections: tuple[str, ...] = ()
    reach: Callable[[Review], tuple[str, str]] = lambda review: ("", "")
    remarks: tuple[str, ...] = ()

    def findings(self, inquiry: Inquiry) -> Iterator[Finding]:
        for found in self.ask(inquiry):
            finding = Finding.of(found) if isinstance(found, Caution) else found
            is_remark = finding.code in self.remarks and not finding.objects
            yield replace(
                finding, topic=self.name, status=Status.COVERED if is_remark else finding.status
            )
