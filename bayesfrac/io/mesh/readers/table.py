"""A table of elements or integration points, as Abaqus, ANSYS and ParaView export them."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from bayesfrac.errors import InputError, own_warning_filters
from bayesfrac.io.tables.cells import DECIMAL_MARKS
from bayesfrac.io.tables.header import holds_units, is_rule
from bayesfrac.io.tables.layout import RowSet, rows_as_entries
from bayesfrac.io.tables.sheets import check_extent
from bayesfrac.io.tables.table import frame_from_data
from bayesfrac.remedy import Remedy
from bayesfrac.texts import read_text

_MOST_TITLES = 1000
_NUMBER = re.compile(r"[-+]?[0-9.,]*[0-9][.,]?(?:[eE][-+]?[0-9]+)?")
_CLEARLY_DECIMAL = re.compile(r"(?<![0-9,])(0|[0-9]{4,}),[0-9]|,([0-9]{1,2}\b|[0-9]{4}|[0-9]+[eE])")


def read_frame(path: Path, skip_rows: RowSet, decimal: str | None) -> pd.DataFrame:
    """The index is the line number. Empty lines, a rule and any titles are passed over."""
    text, gone = read_text(path).rstrip(), []
    if skip_rows.ranges:
        lines = text.split("\n")
        gone = [number for number in range(1, len(lines) + 1) if number in skip_rows]
        for number in gone:
            lines[number - 1] = ""
        text = "\n".join(lines).rstrip()
    skipped, delimiter = _header(text.split("\n", _MOST_TITLES)[:_MOST_TITLES])
    *titles, first, rest = (text + "\n").split("\n", skipped)
    if (rule := rest.partition("\n")[0]) and is_rule([rule.replace(delimiter, "")]):
        rest = rest[len(rule) :]
        text = "\n".join([*titles, first, rest]).rstrip()
    if not rest.strip():
        raise InputError("has no rows below its header")

    header = [cell.strip() for cell in _cells(first, delimiter)]
    check_extent(0, len(header))
    if len(_cells(text[text.rfind("\n") + 1 :], delimiter)) < len(header) - (header[-1] == ""):
        last = text.count("\n") + 1
        raise InputError(
            "the last row is incomplete, so the file may be cut short",
            Remedy("If that row is a note", {"skip_rows": rows_as_entries([*gone, last])}),
        )
    has_decimal_commas = delimiter != "," and re.search(r"[0-9],[0-9]", rest) is not None
    if has_decimal_commas and not (decimal or _CLEARLY_DECIMAL.search(rest)):
        raise InputError("its commas may be decimal marks or thousands separators", *DECIMAL_MARKS)
    thousands = "," if has_decimal_commas and decimal == "." else None
    has_decimal_commas &= not thousands
    try:
        with own_warning_filters():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            frame = pd.read_csv(
                io.StringIO(rest),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal="," if has_decimal_commas else ".",
                thousands=thousands,
                names=range(len(header) + 1),  # one more, for a delimiter that ends each line
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=[""],
            )
    except (ValueError, OverflowError, pd.errors.ParserWarning) as error:
        raise InputError(f"the rows do not match the header ({str(error).strip()})") from None
    frame.index += skipped + 1
    if (spare := frame.pop(len(header))).notna().any():
        raise InputError(f"row {spare.first_valid_index()}: has more cells than the header")
    frame = frame.dropna(how="all").set_axis(header, axis="columns")
    frame.attrs["decimal"] = "," if has_decimal_commas else "."
    frame.attrs["skipped"] = gone
    return frame


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"not valid CSV ({error})") from None


def _header(lines: list[str]) -> tuple[int, str]:
    """The last line of words above the first of numbers, from 1; and the delimiter."""
    found = None
    for number, line in enumerate(lines, start=1):
        if not line.strip() or is_rule([re.sub("[;,]", "", line)]):
            continue
        bare = re.sub(r'"[^"]*"', "", line)
        delimiter = next((mark for mark in "\t;," if mark in bare), " ")
        cells = _cells(line, delimiter)
        numbers = sum(bool(_NUMBER.fullmatch(cell.strip())) for cell in cells)
        if (
            found
            and numbers > 1
            and len(_cells(line, found[1])) >= found[2] - 1
            and found[2] > 1
            and numbers >= min(found[2] / 3, 4)
        ):
            break
        # A row of units is no header, though it has only words.
        if not numbers and (found is None or (len(cells) > 1 and not holds_units(cells))):
            found = number, delimiter, len(cells)
    else:
        found = None
    first = next((number for number, line in enumerate(lines, 1) if line.strip()), 1)
    bare = re.sub(r'"[^"]*"', "", lines[first - 1])
    return found[:2] if found else (first, next((mark for mark in "\t;," if mark in bare), " "))


def frame_of(data: Any, skip_rows: RowSet) -> pd.DataFrame:
    """The index is the position, from 0."""
    if not isinstance(data, pd.DataFrame | dict):
        raise InputError("expected a DataFrame, a dict of columns, or a PyVista grid")
    frame = frame_from_data(data).rename(columns=str).reset_index(drop=True)
    return (
        frame.drop([row for row in frame.index if row in skip_rows]) if skip_rows.ranges else frame
    )
