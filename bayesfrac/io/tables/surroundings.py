"""Columns of temperature or environment that no model uses, and whether they vary."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from bayesfrac.core.logged import ACIDITY, HUMIDITY, WARMER_STRENGTH, WARMTH
from bayesfrac.core.observations import STRENGTH_TESTS
from bayesfrac.errors import Caution, InputError, Objection, listed
from bayesfrac.io.tables import cells
from bayesfrac.io.tables.columns import is_unit_of, split_header
from bayesfrac.io.tables.names import plain
from bayesfrac.io.tables.rows import RowReader, Specimen
from bayesfrac.io.tables.sheets import Rows
from bayesfrac.units import ROOM_TEMPERATURE, celsius, converted

# How each kind is named, and how far its numbers drift in one room.
_KINDS = {
    "temperature": (r"temperatur|^(test|pruef)?temp(deg)?[ckf]?$|^t(deg)?[ck]$", WARMTH.drift),
    "humidity": (r"humid|feucht|moisture|^r[hf](pct|percent)?$", HUMIDITY.drift),
    "pH": (r"^ph(value|wert)?$", ACIDITY.drift),
    "environment": (r"environ|^env$|medi(um|a)$|atmosph|ambien|umgebung|milieu|fluid|liquid", 0.0),
}
_OF_MAKING = re.compile("sinter|firing|brenn|anneal|calcin|curing|process|pressing")
_BLANK = {"", "na", "nan", "none", "unknown", "ka"}
_ROOM = {"rt", "room", "roomtemperature", "ambient", "raumtemperatur"}
_OR_FIT = ", or have the effect of temperature fitted from a column 'temperature [°C]' without gaps"


class Surrounding(NamedTuple):
    """One cell, as a number if it is one. Its test `is_timed` unless it is an inert strength.

    It `is_logged` if the number has a known unit, and is kept with the specimen of this `row`.
    """

    kind: str
    header: str
    is_timed: bool
    text: str
    number: float | None
    row: int = 0
    is_logged: bool = False


def unused_surroundings(
    header: Sequence[str], rows: Rows, specimens: Sequence[Specimen], reader: RowReader
) -> Iterator[Surrounding]:
    """Columns under `ignore` count too, since to ignore a difference does not remove it."""
    used, seen = {column.index for column in reader.columns.values()}, set()
    for index, title in enumerate(header):
        name, unit = split_header(title)
        kinds = [kind for kind, (names, _) in _KINDS.items() if re.search(names, plain(name))]
        kinds += ["temperature"] if is_unit_of(unit or "?", "K") else []
        if index in used or not kinds or _OF_MAKING.search(plain(name)):
            continue
        kind = kinds[0]
        is_first = kind not in seen and kind != "environment"
        seen.add(kind)
        read = cache(partial(_number, kind=kind, unit=unit, decimal=reader.decimal))
        for test in specimens:
            is_timed = "time" in reader.columns or bool(test.conditions.get("stress_rate"))
            is_of_model = kind == "temperature" and is_timed
            text = rows[test.row][index]
            if plain(text) not in _BLANK and not (is_of_model and test.conditions.get(kind)):
                number, has_unit = read(text)
                is_logged = has_unit and is_first and not is_of_model
                yield Surrounding(kind, title, is_timed, text, number, test.row, is_logged)


def stated_temperature(kelvin: float, row: int = 0) -> Surrounding:
    """That of an inert strength, as a key of its series states it."""
    return Surrounding("temperature", "temperature", False, celsius(kelvin), kelvin, row, True)


def _number(text: str, kind: str, unit: str | None, decimal: str) -> tuple[float | None, bool]:
    """A temperature in K, and a humidity in per cent; and whether the table tells that unit."""
    if kind == "temperature" and plain(text) in _ROOM:
        return ROOM_TEMPERATURE, True
    with suppress(InputError):
        decimal = "," if re.search(r"\d,\d\d?\b", text) else decimal
        number, own_unit, _ = cells.read_cell(text.removesuffix("%").strip(), decimal)
        if kind == "temperature" and is_unit_of(scale := own_unit or unit or "?", "K"):
            return converted(number, scale, "K"), True
        is_share = kind == "humidity" and not unit and number < 1
        return 100 * number if is_share else number, kind != "temperature"
    return None, False


def medium_of(every: Sequence[Surrounding]) -> str:
    """Of the tests in time, in their tables' own words."""
    words = {plain(c.text): c.text for c in every if c.kind == "environment" and c.is_timed}
    return listed(words.values()) if words else ""


def mixed_surroundings(every: Sequence[Surrounding], known: Collection[float]) -> Iterator[Caution]:
    """Over all series. Inert strengths may well be measured otherwise than tests in time.

    `known` are the temperatures of the tests in time that have one. Where all values are logged,
    a verdict can bound their effect, so it is only a warning.
    """
    for (kind, (_, drift)), is_timed in product(_KINDS.items(), (True, False)):
        found = [cell for cell in every if (cell.kind, cell.is_timed) == (kind, is_timed)]
        if found and is_timed and kind == "temperature":
            found += [found[0]._replace(text=celsius(number), number=number) for number in known]
        numbers = sorted((cell.number, cell.text) for cell in found if cell.number is not None)
        values = {plain(cell.text): cell.text for cell in found if cell.number is None}
        if numbers and numbers[-1][0] - numbers[0][0] > drift:
            values[""] = f"{numbers[0][1]} to {numbers[-1][1]}"
        elif len(values) + bool(numbers) < 2:
            continue
        elif numbers:
            values[""] = numbers[0][1]
        headers = listed(dict.fromkeys(repr(cell.header) for cell in found))
        subject = "tests in time" if is_timed else STRENGTH_TESTS
        is_bounded = all(cell.is_logged for cell in found) and (
            kind != "temperature" or numbers[-1][0] - numbers[0][0] <= WARMER_STRENGTH
        )
        yield (Caution if is_bounded else Objection)(
            "mixed-conditions",
            f"The {subject} differ in {kind} ({headers}: "
            f"{'; '.join(list(values.values())[:6])}), but are pooled as if they did not. That "
            "distorts the scatter and the trend with stress. Keep only the tests under the "
            f"conditions of service{_OR_FIT if kind == 'temperature' and is_timed else ''}.",
            subject=subject,
        )
