"""A file as numbered rows of cells, before any is known to be the header."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 50_000_000, 100_000, 2000
WIDE_GAPS, ANY_GAP = "  ", " "

Rows = dict[int, list[str]]


class Duration(str):
    """A cell that holds a time itself, whatever unit its column is shown in."""


def check_size(path: Path) -> None:
    if not path.is_file():
        raise InputError("cannot read the file: there is none of that name")
    size = path.stat().st_size
    if size <= MOST_BYTES and zipfile.is_zipfile(path):
        with suppress(zipfile.BadZipFile, NotImplementedError), zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    if size > MOST_BYTES:
        raise InputError(f"holds {size // 10**6} MB, and a table may hold {MOST_BYTES // 10**6}")


def check_extent(rows: int, columns: int) -> None:
    if rows > MOST_ROWS + 1000:  # with room for a header and titles
        raise InputError(f"has {rows} rows, and a table may have {MOST_ROWS}")
    if columns > MOST_COLUMNS:
        raise InputError(f"has {columns} columns, and a table may have {MOST_COLUMNS}")


def text_rows(text: str, delimiter: str | None, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """`first` is the number of the text's first line. Without a delimiter there is one column."""
    if delimiter in (WIDE_GAPS, ANY_GAP):
        # A unit in brackets belongs to the name before it.
        gap = r"\s{2,}(?![\s\[(])" if delimiter == WIDE_GAPS else r"\s+(?![\s\[(])"
        for number, line in enumerate(text.split("\n"), first):
            yield number, re.split(gap, line.strip())
        return
    stream = io.StringIO(text)
    reader = csv.reader(stream, delimiter=delimiter or ";", skipinitialspace=True, strict=True)
    try:
        for row in reader:
            yield first + reader.line_num - 1, [cell.strip() for cell in row]
    except csv.Error as error:
        raise InputError(f"row {first + reader.line_num - 1}: not valid CSV ({error})") from None


def as_text(cell: Any) -> str:
    """A number is written so that no reader can take its point for a thousands separator."""
    if isinstance(cell, timedelta):
        return Duration(f"{as_text(cell.total_seconds())} s")
    if isinstance(cell, float):
        text = str(cell).removesuffix(".0")
        return text + "0" if re.fullmatch(r"[0-9]+\.[0-9]{3}", text) else text
    return str(cell).strip()
