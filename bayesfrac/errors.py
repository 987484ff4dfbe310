"""What the package raises and what it warns of."""

import difflib
import threading
import warnings
from collections.abc import Iterable, Iterator, Set
from contextlib import contextmanager
from typing import Self

from bayesfrac.remedy import Remedy

_TURN = threading.RLock()


class InputError(ValueError):
    """The input was refused.

    The message names the file, row or key, and says what is wrong with it. This is a `ValueError`.

    Attributes
    ----------
    cause : str
        The message without its remedies.
    remedies : tuple
        One for each way in which the input can be read. Each has the `keys` to state, in the place
        that the message names, and says `when` they are right and with what `outcome`.

    Examples
    --------
    >>> import bayesfrac
    >>> try:
    ...     bayesfrac.example("bend-bar")
    ... except bayesfrac.InputError as error:
    ...     print(error)
    unknown example 'bend-bar'; did you mean 'bend-bars'?
    """

    def __init__(self, cause: str = "", *remedies: Remedy) -> None:
        super().__init__(". ".join(map(str, (cause, *remedies))))
        self.cause = cause
        self.remedies = remedies


class UnidentifiedError(InputError):
    """The input is well formed, but does not suit one law, or cannot fix its parameters."""


class FitError(RuntimeError):
    """No posterior was found that can be trusted.

    The message says which check failed. More draws, more specimens or a prior often help. This is a
    `RuntimeError`.

    Examples
    --------
    Twenty draws in each chain are too few to pass the checks of convergence.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> try:
    ...     bayesfrac.fit(simulated, unit="MPa", draws=20)
    ... except bayesfrac.FitError:
    ...     print("no result")
    no result
    """


class Caution(UserWarning):
    """A warning of something that a reviewer must know about a result.

    The verbs issue it through Python's `warnings`. A `Fit` or a `Review` also keeps its own under
    `warnings`. The arguments are kept as attributes of the same names.

    Parameters
    ----------
    code : str
        A short name for the kind of warning, such as `"fast-fracture-only"`.
        It stays the same from one release to the next.
    message : str
        The explanation in words. Its wording may change.
    law : str, optional
        The name of the law that it concerns, if it concerns only one.
    subject : str, optional
        What it concerns, where one code can concern several things.

    Examples
    --------
    This study names no life, so its verdict holds only at the moment of loading.

    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> [caution.code for caution in review.warnings]
    ['fast-fracture-only']
    """

    def __init__(self, code: str, message: str, *, law: str = "", subject: str = "") -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message
        self.law = law
        self.subject = subject

    def at(self, place: str) -> Self:
        """The same, with a file, a series or the like in front of its message."""
        message = f"{place}: {self.message}"
        return type(self)(self.code, message, law=self.law, subject=self.subject)

    def about(self, origin: str) -> Self:
        """The same, for the flaws of this origin alone if one is named."""
        return self.at(f"Origin {origin}") if origin else self

    def as_record(self) -> dict[str, str]:
        return {"code": self.code, "message": self.message}

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"


class Objection(Caution):
    """A `Caution` so serious that the verdict cannot be "met" while it stands.

    Remove its cause, or accept its code with a reason under the study's key `accepted`.

    Parameters
    ----------
    code : str
        A short name for the kind of objection, such as `"threshold"`.
        It stays the same from one release to the next.
    message : str
        The explanation in words. Its wording may change.
    law : str, optional
        The name of the law that it concerns, if it concerns only one.
    subject : str, optional
        What it concerns, where one code can concern several things.

    Examples
    --------
    This part is safe only if no flaw is weaker than a threshold, which no test has shown.

    >>> import bayesfrac
    >>> study = {
    ...     "laws": ["threshold"],
    ...     "parameters": {"m": 10, "sigma_0": "200 MPa", "sigma_u": "200 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "190 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> review.verdict, [objection.code for objection in review.objections]
    ('not met', ['threshold'])
    >>> bayesfrac.review(study, accepted={"threshold": "Every part is inspected."}).verdict
    'met'
    """


def distinct(cautions: Iterable[Caution]) -> tuple[Caution, ...]:
    return tuple({caution.args: caution for caution in cautions}.values())


def issue(cautions: Iterable[Caution]) -> None:
    """Warn at the line that called a public function."""
    for caution in cautions:
        warnings.warn(caution, stacklevel=3)


@contextmanager
def located(place: str, *, only_keys: Set[str] | None = None) -> Iterator[None]:
    """Put a file, row or key in front of any refusal raised inside.

    If `only_keys` can be stated for that place, a remedy that needs another is not offered.
    """
    try:
        yield
    except InputError as error:
        cause = f"{place}: {error.cause}" if place else error.cause
        usable = (r for r in error.remedies if only_keys is None or r.keys.keys() <= only_keys)
        raise type(error)(cause, *usable) from None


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


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun, as in "1 lot" or "3 lots"."""
    return f"{count} {noun if count == 1 else plural or f'{noun}s'}"
