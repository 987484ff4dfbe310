"""Result files in, nodes, elements and named arrays out."""

import re
from pathlib import Path
from typing import Any

from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.exodus import read_exodus
from bayesfrac.io.mesh.readers.frd import read_frd
from bayesfrac.io.mesh.readers.results import Results
from bayesfrac.io.mesh.readers.through_meshio import read_through_meshio

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def read_results(path: Path, step: Any) -> Results:
    suffix = path.suffix.lower()
    if not path.is_file():
        raise InputError("no such file")
    if suffix in (".odb", ".rst", ".op2"):
        raise InputError("this solver's own format cannot be read; export a table or a .vtu file")
    is_exodus = re.fullmatch(r"\.(e|exo|ex2|exii|e-s[0-9]+)", suffix)
    reader = read_frd if suffix == ".frd" else read_exodus if is_exodus else read_through_meshio
    try:
        return reader(path, step)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in a parser
        cause = f"{type(error).__name__}: {error}"[:200]
        message = f"the file is cut short, damaged, or of a form that cannot be read ({cause})"
        raise InputError(message) from None
