"""One cell of a table as a number or a status."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.tables.names import STATUSES, as_code, plain
from bayesfrac.remedy import Remedy
from bayesfrac.units import NUMBER

_CELL = re.compile(
    r"(?P<beyond>>=?|≥)?\s*(?P<number>[+-]?[.,]?[0-9](?:[0-9.,']|\s(?=[0-9]))*(?:[eE][+-]?[0-9]+)?)"
    r"\s*(?P<unit>(?:[^\W\d_]|°).*)?"
)
_THOUSANDS = {
    mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{other}' ][0-9]{{3}})+(?=$|\{mark})")
    for mark, other in (".,", ",.")
}
_NO_SEPARATORS = str.maketrans("", "", ".,' ")
_PLAIN = re.compile(NUMBER)
_BELOW = re.compile(r"(?:<=?|≤)\s*")
_ENDLESS = re.compile(r"\+?(inf|infinity|infinite|∞)", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"\W*((ca|approx|about)\W*)?[0-9]", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}\b")


DECIMAL_MARKS = (
    Remedy("For decimal points", {"decimal": "."}),
    Remedy("For decimal commas", {"decimal": ","}),
)


class Cell(NamedTuple):
    """`beyond` is true for a cell such as ">1000"."""

    number: str
    unit: str | None
    beyond: bool


def split_cell(text: str) -> Cell | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'")
    match = _CELL.fullmatch(text) if len(text) < 200 else None
    return match and Cell(match["number"], match["unit"], bool(match["beyond"]))


def upper_limit(text: str) -> str | None:
    """The value in a cell such as "<200"."""
    return text[match.end() :] if (match := _BELOW.match(text)) else None


def is_endless(text: str) -> bool:
    return bool(_ENDLESS.fullmatch(text))


def may_be_measured(text: str) -> bool:
    """Whether it holds a value, however badly written. Zero is a form's blank."""
    is_number = _STARTS_AS_NUMBER.match(text) and not _DATE.match(text)
    return bool(is_number and re.search("[1-9]", text)) or is_endless(text)


def read_status(cell: str, codes: Mapping[str, str]) -> str:
    """`codes` are the table's own, which the user has explained."""
    if not (status := codes.get(as_code(cell)) or STATUSES.get(plain(cell))):
        raise InputError(f"status is '{cell}', not failed, runout, or loading (broke on loading)")
    return status


def roughly(texts: Sequence[str]) -> Floats:
    """Numbers for a look at a column's shape, before its decimal mark is settled; else NaN."""
    numbers = pd.Series(texts, dtype=str).str.extract(r"^([-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)?)")[0]
    found = pd.to_numeric(numbers.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
    return np.where(np.abs(found) < 1e100, found, np.nan)


def _readings(number: str) -> dict[str, float]:
    """The value under each decimal mark that the number allows."""
    if number.isdigit():
        return dict.fromkeys(".,", float(number))
    found = {}
    for mark, other in (".,", ",."):
        grouped = _THOUSANDS[mark].match(number)
        end = grouped.end() if grouped else 0
        rest = number[end:]
        text = number[:end].translate(_NO_SEPARATORS) + rest.replace(mark, ".")
        if other not in rest and _PLAIN.fullmatch(text):
            found[mark] = float(text)
    return found


def decimal_mark(columns: Sequence[Sequence[str]], delimiter: str | None) -> str:
    """The decimal mark that a table's numbers show, unless it may be a thousands separator."""
    doubtful, marks = [], {}
    for column in columns:
        texts = (upper_limit(text) or text for text in dict.fromkeys(column))
        numbers = [cell.number for cell in map(split_cell, texts) if cell]
        has_hundreds = any(re.fullmatch(r"[1-9][0-9]{2}", number) for number in numbers)
        for number in numbers:
            if len(readings := _readings(number)) == 1:
                marks[next(iter(readings))] = number
            # A point is in doubt beside semicolons, or beside whole numbers such as 987.
            elif len(set(readings.values())) > 1 and (
                "," in number or delimiter == ";" or (has_hundreds and delimiter != ",")
            ):
                doubtful.append(number)
    if len(marks) > 1:
        raise InputError(f"mixes decimal marks, as in '{marks['.']}' and '{marks[',']}'")
    if doubtful and not marks:
        raise InputError(
            f"cannot tell whether '{doubtful[0]}' holds a decimal mark or a thousands separator",
            *DECIMAL_MARKS,
        )
    return next(iter(marks), ".")


def read_cell(text: str, decimal: str) -> tuple[float, str | None, bool]:
    """The number, any unit, and whether the truth lies beyond it."""
    if not text:
        raise InputError("is empty")
    cell = split_cell(text)
    if cell is None or (number := _readings(cell.number).get(decimal)) is None:
        raise InputError(f"'{text}' is not a plain number with the decimal mark '{decimal}'")
    if not math.isfinite(number):
        raise InputError(f"'{text}' is too large")
    return number, cell.unit, cell.beyond
