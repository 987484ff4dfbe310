"""One cell of a table as a number or a status."""

import math
import re
from collections.abc import Sequence

from bayesfrac.errors import InputError
from bayesfrac.specimens.columns import plain
from bayesfrac.units import NUMBER

FAILED, RUNOUT, LOADING = "failed", "runout", "loading"

_STATUSES = {
    **dict.fromkeys(["failed", "fail", "failure", "broken", "fractured"], FAILED),
    **dict.fromkeys(["runout", "censored", "survived", "suspended"], RUNOUT),
    **dict.fromkeys(["loading", "failedonloading", "brokeonloading", "breakonloading"], LOADING),
}
_STATISTIC = re.compile(
    r"(mean|average|avg|median|std|stdev|stddev|stddeviation|standarddeviation|variance|cov|"
    r"coefficientofvariation|minimum|maximum|sum|total|count|(weibull)?modulus|characteristic|"
    r"mittelwert|standardabweichung)(of)?(value|strength|stress|force|load|time|life(time)?)?"
)
# These are also names and initials, so they count only where a column holds them once.
_SHORT_STATISTICS = {"min", "max", "sd", "cv", "n"}


def read_status(cell: str) -> str:
    if plain(cell) not in _STATUSES:
        raise InputError(f"status is '{cell}'; write failed, runout, or loading (broke on loading)")
    return _STATUSES[plain(cell)]


def is_status(cell: str) -> bool:
    return plain(cell) in _STATUSES


def names_a_statistic(cell: str, *, is_unique: bool) -> bool:
    name = plain(re.sub(r"\[.*\]|\(.*\)", "", cell))
    return _STATISTIC.fullmatch(name) is not None or (is_unique and name in _SHORT_STATISTICS)


def decimal_mark(columns: Sequence[Sequence[str]], delimiter: str | None) -> str:
    """The decimal mark that a table's numbers show, unless it may be a thousands separator."""
    doubtful = []
    for column in columns:
        has_hundreds = any(re.fullmatch(r"[1-9][0-9]{2}", cell) for cell in column)
        for cell in column:
            if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell):
                # A point is in doubt beside semicolons, or beside whole numbers such as 987.
                if "," in cell or delimiter == ";" or (has_hundreds and delimiter != ","):
                    doubtful.append(cell)
            elif re.fullmatch(r"[0-9]*[.,][0-9]+([eE][+-]?[0-9]+)?", cell):
                return "," if "," in cell else "."
    if doubtful:
        raise InputError(
            f"cannot tell whether '{doubtful[0]}' holds a decimal mark or a thousands separator; "
            'set decimal = "." or "," and remove any thousands separators'
        )
    return "."


def read_number(cell: str, decimal: str) -> float:
    if not cell:
        raise InputError("is empty")
    is_other_mark = ("," if decimal == "." else ".") in cell
    if is_other_mark or not re.fullmatch(NUMBER, cell.replace(",", ".")):
        raise InputError(f"'{cell}' is not a plain number with the decimal mark '{decimal}'")
    number = float(cell.replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"'{cell}' is too large")
    return number
