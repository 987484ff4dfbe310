"""What the fast reader of workbooks does not tell: hidden rows, and cells that only seem empty.

No reader tells these of .xlsb.
"""

import io
import warnings
import zipfile
from collections.abc import Iterable
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from bayesfrac.errors import own_warning_filters
from bayesfrac.io.tables.sheets import MOST_COLUMNS, MOST_ROWS

# A row's number from 1, and a column's index from 0.
Place = tuple[int, int]

_MERGED = "is merged with another; give each specimen its own"
_ERROR = "holds the error {}"
_NO_VALUE = "holds a formula with no stored value; save the workbook from a spreadsheet program"
_TABLE, _OFFICE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "office")
)


class Unseen(NamedTuple):
    """The rows that are `hidden` by hand or by a filter, and why each cell is `unreadable`."""

    hidden: set[int]
    unreadable: dict[Place, str]


def unseen_in(path: Path, sheet: str) -> Unseen:
    readers = {".xlsx": _in_xlsx, ".xlsm": _in_xlsx, ".xls": _in_xls, ".ods": _in_ods}
    read = readers.get(path.suffix.lower())
    return read(path, sheet) if read else Unseen(set(), {})


def _covered(ranges: Iterable[tuple[range, range]]) -> dict[Place, str]:
    """The cells of merged ranges but the first of each, which has the value."""
    every = (islice(product(rows, columns), 1, MOST_ROWS) for rows, columns in ranges)
    return {place: _MERGED for places in every for place in places}


def _in_xlsx(path: Path, name: str) -> Unseen:
    import openpyxl

    with own_warning_filters():
        warnings.filterwarnings("ignore", module="openpyxl")
        sheet, values = (openpyxl.load_workbook(path, data_only=own)[name] for own in (False, True))
    found = _covered(
        (range(own.min_row, own.max_row + 1), range(own.min_col - 1, own.max_col))
        for own in sheet.merged_cells.ranges
    )
    extent = {"max_row": min(sheet.max_row, MOST_ROWS), "max_col": min(sheet.max_column, 200)}
    for cell in (cell for row in sheet.iter_rows(**extent) for cell in row):
        if cell.data_type in ("e", "f"):
            stored = values.cell(cell.row, cell.column)
            if stored.data_type == "e":
                found[cell.row, cell.column - 1] = _ERROR.format(stored.value)
            elif stored.data_type == "n" and stored.value is None:  # and no empty text
                found[cell.row, cell.column - 1] = _NO_VALUE
    return Unseen({number for number, row in sheet.row_dimensions.items() if row.hidden}, found)


def _in_xls(path: Path, name: str) -> Unseen:
    import xlrd

    book = xlrd.open_workbook(path, formatting_info=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    found = _covered(
        (range(top + 1, bottom + 1), range(left, right))
        for top, bottom, left, right in sheet.merged_cells
    )
    for number, row in enumerate(sheet.get_rows(), start=1):
        for index, cell in enumerate(row):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found[number, index] = _ERROR.format(xlrd.error_text_from_code[cell.value])
    return Unseen({index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden}, found)


def _in_ods(path: Path, name: str) -> Unseen:
    with zipfile.ZipFile(path) as archive:
        tables = ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table")
    sheet = next(table for table in tables if table.get(f"{_TABLE}name") == name)
    found, number = Unseen(set(), {}), 1
    for row in sheet.iter(f"{_TABLE}table-row"):
        count = min(int(row.get(f"{_TABLE}number-rows-repeated", 1)), 2 * MOST_ROWS)
        rows, index = range(number, number + count), 0
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            found.hidden.update(rows)
        for cell in row:
            width = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MOST_COLUMNS)
            if why := _why_unreadable(cell):
                places = islice(product(rows, range(index, index + width)), MOST_ROWS)
                found.unreadable.update(dict.fromkeys(places, why))
            index += width
        number += count
    return found


def _why_unreadable(cell: ElementTree.Element) -> str:
    if cell.tag == f"{_TABLE}covered-table-cell":
        return _MERGED
    if not cell.get(f"{_TABLE}formula"):
        return ""
    if (text := "".join(cell.itertext()).strip()).startswith(("#", "Err:")):
        return _ERROR.format(text)
    return "" if cell.get(f"{_OFFICE}value-type") or len(cell) else _NO_VALUE
