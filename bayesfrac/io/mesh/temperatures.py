"""The temperatures in a result, which tell that some of its stress may be thermal."""

import re
from collections.abc import Iterable

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.names import plain

# As CalculiX, Abaqus, ANSYS, Code_Aster, COMSOL, Elmer and MOOSE call them.
_NAMES = re.compile(r"t|nt(11)?|.*temperatur.*|.*temp\d*|temp(field|noeu|elno|elga).*")


def names_a_temperature(name: str) -> bool:
    word = plain(split_header(name)[0])
    return bool(_NAMES.fullmatch(word)) and not re.search("grad|flux|rate|dot", word)


def widest_range(fields: Iterable[Floats]) -> float:
    """In the file's own degrees; 0 where it has no temperatures."""
    known = (field[np.isfinite(field)] for field in fields)
    return max((float(np.ptp(field)) for field in known if len(field)), default=0.0)
