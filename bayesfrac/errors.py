"""What the package raises and what it warns of."""

import difflib
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_TURN = threading.RLock()


class InputError(ValueError):
    """The input is refused. The message names the file, row or key, and the cause."""


class UnidentifiedError(InputError):
    """The input is well formed, but does not suit one law, or cannot fix its parameters."""


class FitError(RuntimeError):
    """No trustworthy posterior was found."""


class Caution(UserWarning):
    """Something that a reviewer must know about a result. Its `code` is stable."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def about(self, origin: str) -> "Caution":
        """For the flaws of this origin alone, if one is named."""
        return type(self)(self.code, f"Origin {origin}: {self.message}") if origin else self

    def as_record(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


class Objection(Caution):
    """A warning that bars the verdict "met", unless the study accepts its `code` with a reason."""


def distinct(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple({caution.args: caution for caution in cautions}.values())


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a file, row or key in front of any refusal raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}" if place else str(error)) from None


@contextmanager
def own_warning_filters() -> Iterator[None]:
    """Python's filters are global, so threads that change them must take turns."""
    with _TURN, warnings.catch_warnings():
        yield


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Refuse a name, and suggest the nearest known one."""
    by_lower_case = {word.lower(): word for word in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.7)
    if nearest:
        return InputError(f"unknown {kind} '{name}'; did you mean '{by_lower_case[nearest[0]]}'?")
    choices = ", ".join(by_lower_case.values()) or "none"
    return InputError(f"unknown {kind} '{name}'; known here: {choices}")


def listed(names: Iterable[str]) -> str:
    """Join names as a sentence would."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
