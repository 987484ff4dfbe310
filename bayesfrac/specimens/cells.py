"""One cell of a table as a number or a status."""

import math
import re
from collections.abc import Iterable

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
    r"(mean|average|avg|median|std|stdev|stddev|sd|standarddeviation|min|max|minimum|maximum|"
    r"sum|total|count|mittelwert|standardabweichung)(value)?"
)


def read_status(cell: str) -> str:
    if plain(cell) not in _STATUSES:
        raise InputError(f"status is '{cell}'; write failed, runout, or loading (broke on loading)")
    return _STATUSES[plain(cell)]


def names_a_statistic(cell: str) -> bool:
    return _STATISTIC.fullmatch(plain(cell)) is not None


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str:
    """The decimal mark that a table's numbers show, unless it may be a thousands separator."""
    marked = [cell for cell in cells if re.fullmatch(r"[0-9]*[.,][0-9]+([eE][+-]?[0-9]+)?", cell)]
    clear = [cell for cell in marked if not re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell)]
    if clear:
        return "," if "," in clear[0] else "."
    # A point is in doubt only where semicolons suggest a locale with decimal commas.
    doubtful = [cell for cell in marked if "," in cell or delimiter == ";"]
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
