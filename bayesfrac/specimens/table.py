"""A file, DataFrame or array as a header and numbered rows of text."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.errors import InputError
from bayesfrac.files import read_text
from bayesfrac.units import NUMBER, split_unit


@dataclass(frozen=True)
class Table:
    """Rows are numbered as a spreadsheet shows a file, or by position from 0 for data in memory."""

    header: list[str]
    rows: dict[int, list[str]]
    delimiter: str | None = None
    empty_rows: int = 0


def read_table(path: Path) -> Table:
    """Read delimited text. Only rows with nothing in them are passed over."""
    text = read_text(path).rstrip()
    first_line = re.sub(r'"[^"]*"', "", text.lstrip("\n ").partition("\n")[0])
    delimiter = next((mark for mark in "\t;," if mark in first_line), None)
    if re.fullmatch(NUMBER, first_line.strip().replace(",", ".")):
        delimiter = None
    # In a single column a comma can only be a decimal mark.
    reader = csv.reader(
        io.StringIO(text), delimiter=delimiter or ";", skipinitialspace=True, strict=True
    )
    try:
        every_row = dict(enumerate(([cell.strip() for cell in row] for row in reader), start=1))
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: not valid CSV ({error})") from None
    rows = {number: row for number, row in every_row.items() if any(row)}
    if not rows:
        raise InputError("the file is empty")
    empty_rows = len(every_row) - len(rows)
    header = rows[min(rows)]
    if len(header) == 1 and re.fullmatch(NUMBER, header[0].replace(",", ".")):
        header = ["strength"]
    else:
        del rows[min(rows)]
    return Table(header, rows, delimiter, empty_rows)


def table_from_data(data: Any) -> Table:
    frame = frame_from_data(data)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy()
    rows = {number: [str(cell).strip() for cell in row] for number, row in enumerate(cells)}
    return Table([str(name).strip() for name in frame.columns], rows, delimiter=",")


def frame_from_data(data: Any) -> pd.DataFrame:
    """Take a DataFrame, a dict of columns, a Series, or a flat array or quantity of strengths."""
    if isinstance(data, pd.Series):
        is_labelled = isinstance(data.name, str) and re.match("strength|.*[])]$", data.name)
        data = data.to_frame(data.name if is_labelled else "strength")
    try:
        if not isinstance(data, pd.DataFrame | dict):
            data = {"strength": data if np.ndim(data) == 1 else None}
        if isinstance(data, dict):
            data = dict(_with_unit(str(name), column) for name, column in data.items())
        frame = pd.DataFrame(data, copy=False)
        # Labels may hold a status or a dimension, or mark a row as a statistic.
        if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index):
            frame = frame.reset_index(allow_duplicates=True)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "expected a DataFrame, columns of equal length, or a flat array of strengths"
        ) from None
    return frame


def _with_unit(header: str, column: Any) -> tuple[str, Any]:
    """Move the unit that a column carries into its header."""
    numbers, unit = split_unit(column)
    if not unit:
        return header, numbers
    if header.endswith(("]", ")")):
        raise InputError(f"column '{header}' carries the unit {unit}; leave it out of the name")
    return f"{header} [{unit}]", numbers
