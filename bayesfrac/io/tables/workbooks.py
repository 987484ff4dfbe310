"""The sheet of a workbook that holds a table, as numbered rows of cells."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError, listed, unknown
from bayesfrac.io.tables.sheets import MOST_COLUMNS, MOST_ROWS, Rows, as_text, check_extent
from bayesfrac.io.tables.unseen_cells import Unseen, unseen_in
from bayesfrac.remedy import Remedy

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_MOST_CELLS, _MOST_OFFERED = 20_000_000, 12
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"[^>/]*><(?:\w+:)?(?:v|is|f)\b')
_UNSEEN = re.compile(rb' hidden="(?:1|true)"| t="e"|<(?:\w+:)?(?:mergeCell|f)\b')


def read_sheet(
    path: Path, sheet: str | None, may_hold: Callable[[Rows], bool]
) -> tuple[Rows, str, Unseen]:
    """The rows, their source in words, and what they do not show.

    Without a `sheet`, it is the only one that `may_hold` the table.
    """
    try:
        return _read(path, sheet, may_hold)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file can fail anywhere, even by a panic in Rust
        raise InputError(f"not a workbook, or a damaged one ({error})") from None


def _read(
    path: Path, sheet: str | None, may_hold: Callable[[Rows], bool]
) -> tuple[Rows, str, Unseen]:
    from python_calamine import CalamineWorkbook

    may_hide = _scan(path)
    with CalamineWorkbook.from_path(path) as book:
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    if not (filled := [name for name, cells in sheets.items() if cells.height]):
        raise InputError("the file is empty")
    likely = filled if sheet is None else [sheet]
    if len(likely) > 1:
        likely = [own for own in filled if may_hold(_rows_of(sheets[own]))] or filled
    if len(likely) > 1:
        choices = (Remedy(f"For '{own}'", {"sheet": own}) for own in likely[:_MOST_OFFERED])
        raise InputError(f"has several sheets ({listed(likely[:_MOST_OFFERED])})", *choices)
    if (name := likely[0]) not in filled:
        raise unknown("sheet", name, filled)
    others = [f"'{own}'" for own in filled if own != name and sheet is None]
    source = f"sheet '{name}'" + (f" (no table found in {listed(others)})" if others else "")
    return _rows_of(sheets[name]), source, unseen_in(path, name) if may_hide else Unseen(set(), {})


def _rows_of(sheet: Any) -> Rows:
    (top, left), (bottom, right) = sheet.start or (0, 0), sheet.end or (0, 0)
    check_extent(bottom + 1, right + 1)
    rows = enumerate(sheet.to_python(), start=top + 1)
    return {number: [""] * left + list(map(as_text, row)) for number, row in rows}


def _scan(path: Path) -> bool:
    """Whether anything may be unseen. It refuses cells too far apart for any memory."""
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return True
    may_hide = False
    with zipfile.ZipFile(path) as archive:
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            content = archive.read(name)
            may_hide |= bool(_UNSEEN.search(content))
            places = _FILLED_CELL.findall(content)
            height = max((int(row) for _, row in places), default=0)
            letters = max((column for column, _ in places), key=lambda c: (len(c), c), default=b"")
            width = sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))
            if height * width > _MOST_CELLS:
                raise InputError(
                    f"a sheet spans {height} rows and {width} columns. A table may have "
                    f"{MOST_ROWS} and {MOST_COLUMNS}, and {_MOST_CELLS} cells in all"
                )
    return may_hide
