"""What a topic finds, as data: the report words it, and the judge weighs it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple, Self

from bayesfrac.core.fit import Fit
from bayesfrac.errors import Caution, Objection
from bayesfrac.laws.titles import law_in_words


class Status(StrEnum):
    """From the best to the worst. A topic has the worst status of its findings."""

    COVERED = "covered"  # a remark, which leaves no gap
    BOUNDED = "bounded"  # its scenario was worked out, and does not turn the verdict
    ASSUMED = "assumed"  # the signer sees it, and nothing was worked out
    ACCEPTED = "accepted"  # an objection that the study accepts, with a reason
    OBJECTION = "objection"  # it bars "met"


@dataclass(frozen=True, eq=False)
class Scenario:
    """The study read another way, in `words` that start a sentence.

    `bound` is then that of the admissible stress, or without a target that of the failure
    probability. It is NaN where it is not known.

    The scenario of a law has that law's `fit`, and a `code` only if the law is not one of the
    review's own. Any other scenario departs from that of a law, which is its `base`. Scenarios
    with the same `doubt` are other answers to one question, and so exclude each other. `form` names
    any other form of crack growth.
    """

    code: str
    words: str
    bound: float = math.nan
    fit: Fit | None = None
    base: "Scenario | None" = None
    doubt: str = ""
    form: str = ""


@dataclass(frozen=True, eq=False)
class Finding:
    """One thing that a topic has to say. `law` is empty unless it concerns only one.

    A finding with a `scenario` gets its status and its words from the judge, who also tells
    whether it `is_notable`. `figures` are for programs, in mm, MPa, h and K. `reason` is the
    study's for accepting an objection. `other_topics` hold it as well as its own.
    """

    code: str
    words: str = ""
    remedy: str = ""
    status: Status = Status.ASSUMED
    law: str = ""
    scenario: Scenario | None = None
    figures: Mapping[str, float] = field(default_factory=dict)
    topic: str = ""
    is_notable: bool = True
    reason: str = ""
    other_topics: tuple[str, ...] = ()

    @classmethod
    def of(cls, caution: Caution) -> Self:
        """Take up what a reader, a fit or a check has raised."""
        status = Status.OBJECTION if isinstance(caution, Objection) else Status.ASSUMED
        return cls(caution.code, caution.message, status=status, law=caution.law)

    def about(self, origin: str) -> Self:
        """The same, for the flaws of this origin alone if one is named."""
        return replace(self, words=f"Origin {origin}: {self.words}") if origin else self

    @property
    def message(self) -> str:
        return f"{self.words} {self.remedy}".strip()

    @property
    def objects(self) -> bool:
        """Whether it is an objection, accepted or not."""
        return self.status in (Status.OBJECTION, Status.ACCEPTED)

    def as_caution(self) -> Caution:
        kind = Objection if self.status is Status.OBJECTION else Caution
        return kind(self.code, self.message, law=self.law)


class Acceptance(NamedTuple):
    """An objection that the study accepts."""

    code: str
    message: str
    reason: str


class Coverage(NamedTuple):
    """One row of a review's table of coverage. `bound` is as that of a `Scenario`."""

    topic: str
    tested: str
    service: str
    status: str
    bound: float | None
    bridge: str
    codes: tuple[str, ...]


def assumption(words: str) -> Finding:
    """A gap that nothing speaks against. It stands in the table of coverage, and is no warning."""
    return Finding("", words, is_notable=False)


def warning(code: str, words: str, remedy: str = "", *, law: str = "") -> Finding:
    """A finding that the signer must see, and that leaves the verdict alone."""
    return Finding(code, _led_by(law, words), remedy, Status.ASSUMED, law)


def objection(code: str, words: str, remedy: str = "", *, law: str = "") -> Finding:
    """A finding whose effect cannot be bounded, so that it bars "met"."""
    return Finding(code, _led_by(law, words), remedy, Status.OBJECTION, law)


def alternative(scenario: Scenario, remedy: str, **figures: float) -> Finding:
    """A finding that objects only if its scenario turns the verdict."""
    return Finding(scenario.code, remedy=remedy, scenario=scenario, figures=figures)


def _led_by(law: str, words: str) -> str:
    return f"{law_in_words(law)}: {words}" if law else words
