"""Which columns or arrays of a result hold the components of the stress."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from bayesfrac.bodies.mesh.tensors import COMPONENTS
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, listed, located, unknown
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.io.tables.columns import split_header

VTK_ORDER = ("xx", "yy", "zz", "xy", "yz", "xz")
STRESS_KEYS = tuple(f"s{name}" for name in COMPONENTS)
ZERO = "0"

_ROUNDING = 1e-3
_FULL_ORDER = tuple(row + column for row in "xyz" for column in "xyz")
_SUFFIX = re.compile(r"(.*?)[\s._:-]*([xyz]{2}|[123]{2}|[rtz]{2})")
_LIKE_STRESS = re.compile(r"(^|[\W_])s$|str(?!ain)|sig|cauchy")
_NOT_THE_STRESS = re.compile(r"dev|back|piola|pk[12]|old|err|rate|stretch")
_STRAIN = re.compile(r"strain|eps|(^|[\W_])[lpen]?e$")
_DIGITS, _CYLINDRICAL = str.maketrans("123", "xyz"), str.maketrans("rzt", "xyz")


class Tensor(NamedTuple):
    """The column for each of `COMPONENTS`, or None for zero.

    `mirrors` pairs columns that must be equal, such as xy and yx. With cylindrical names, x is
    the radius and y the axis.
    """

    columns: list[str | None]
    mirrors: list[tuple[str, str]]
    is_cylindrical: bool

    @property
    def words(self) -> str:
        """Enough to check the order of the components against the file."""
        return f"stress xx yy zz xy yz zx from {' '.join(name or ZERO for name in self.columns)}"

    def check_symmetric(self, values: Callable[[str], Floats]) -> None:
        if not self.mirrors:
            return
        scale = max(np.abs(values(name)).max() for name in self.columns if name)
        for first, second in self.mirrors:
            if not np.abs(values(first) - values(second)).max() <= _ROUNDING * scale:
                raise InputError(f"{first} differs from {second}, so this is no Cauchy stress")


def find_column(wanted: str, names: Iterable[str]) -> str:
    names = list(names)
    matches = [name for name in names if name == wanted] or [
        name for name in names if split_header(name)[0].casefold() == wanted.casefold()
    ]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are called '{wanted}'")
    if not matches:
        raise unknown("column", wanted, names)
    return matches[0]


def choose_stress(
    names: Sequence[str], keys: MeshKeys, usual_order: Sequence[str] | None, *, is_plane: bool
) -> Tensor:
    """`usual_order` is the format's own for six components that are only numbered."""
    given: dict[str, str | None] = {}
    with located("columns"):
        for key in keys.columns.keys() & {*STRESS_KEYS, "sxz"}:
            wanted = keys.columns[key]
            is_zero = wanted == ZERO and ZERO not in names
            given[key[1:].replace("xz", "zx")] = None if is_zero else find_column(wanted, names)
    needed = COMPONENTS[:4] if is_plane else COMPONENTS
    name, found = "", {}
    if not given.keys() >= set(needed):
        arrays = _arrays(names, keys.components, usual_order)
        name = _choose_array(arrays, keys.array, names)
        found = arrays[name]

    is_cylindrical = "rr" in found
    if is_cylindrical:
        found = {key.translate(_CYLINDRICAL): column for key, column in found.items()}
        needed = COMPONENTS[:4]
    columns = {key: found.get(key) or found.get(key[::-1]) for key in COMPONENTS} | given
    if missing := [f"s{key}" for key in needed if not columns[key] and key not in given]:
        if "0" in found:
            raise InputError(
                f"the order of the {len(found)} components of '{name}' is not known; state it, "
                'as in components = ["xx", "yy", "zz", "xy", "yz", "zx"]'
            )
        raise InputError(
            f"the stress '{name}' lacks {listed(missing)}. Name it, as in columns = "
            f'{{ {missing[0]} = "..." }}, or write "0" there if it is zero everywhere'
        )
    if len(used := [name for name in columns.values() if name]) > len(set(used)):
        raise InputError("columns: two components of the stress name the same column")
    pairs = [(key, key[::-1]) for key in COMPONENTS[3:] if key not in given]
    mirrors = [(found[a], found[b]) for a, b in pairs if a in found and b in found]
    return Tensor([columns[key] for key in COMPONENTS], mirrors, is_cylindrical)


def _arrays(
    names: Sequence[str], stated: Sequence[str] | None, usual_order: Sequence[str] | None
) -> dict[str, dict[str, str]]:
    """For each array, in lower case, the column of each component."""
    numbered: dict[str, dict[str, str]] = {}
    arrays: dict[str, dict[str, str]] = {}

    def add(array: str, component: str, column: str) -> None:
        if arrays.setdefault(array, {}).setdefault(component, column) != column:
            raise InputError(f"'{arrays[array][component]}' and '{column}' are the same component")

    for column in names:
        name = split_header(column)[0].casefold()
        if match := re.fullmatch(r"(.+)[:_]([0-9])", name):
            numbered.setdefault(match[1], {})[match[2]] = column
        elif re.fullmatch("s[xyz]", name):  # ANSYS
            add("s", name[1] * 2, column)
        elif match := _SUFFIX.fullmatch(name):
            # Abaqus writes S.S11 or S-S11.
            add(re.sub(r"^(\w+)[.-]\1$", r"\1", match[1]), match[2].translate(_DIGITS), column)

    for name, columns in numbered.items():
        order = {6: usual_order, 9: _FULL_ORDER}.get(len(columns))
        if stated and len(stated) == len(columns):
            order = [name.casefold().translate(_DIGITS) for name in stated]
        elif len(columns) == 3 and (match := re.fullmatch(r"(.+)_([xyz])", name)):
            # ParaView takes NAME_xx, NAME_xy and NAME_xz for a vector NAME_x.
            name, order = match[1], [match[2] + axis for axis in "xyz"]
        labels = order or sorted(columns)
        for label, index in zip(labels, sorted(columns), strict=True):
            add(name, label, columns[index])
    if stated and not any(len(stated) == len(columns) for columns in numbered.values()):
        raise InputError(f"components: no array has {len(stated)} components without names")
    return arrays


def _choose_array(
    arrays: Mapping[str, Mapping[str, str]], wanted: str | None, names: Sequence[str]
) -> str:
    tensors = [name for name, columns in arrays.items() if len(columns) > 1]
    tensors = [name for name in tensors if not _STRAIN.search(name)]
    if wanted is not None:
        if _STRAIN.search(wanted.casefold()):
            raise InputError(f"array: '{wanted}' is a strain, and the stress is needed")
        if wanted.casefold() not in arrays:
            raise unknown("array", wanted, tensors)
        return wanted.casefold()
    stresses = [name for name in tensors if _LIKE_STRESS.search(name)]
    stresses = [name for name in stresses if len(arrays[name]) > 3] or stresses
    if len(stresses) == 1 and not _NOT_THE_STRESS.search(stresses[0]):
        return stresses[0]
    if candidates := stresses or [name for name in tensors if len(arrays[name]) > 3]:
        choices = " or ".join(f'array = "{name}"' for name in candidates)
        raise InputError(f"choose the stress tensor to use, with {choices}")
    raise InputError(
        f"found no stress tensor among {', '.join(names[:30]) or 'its results'}; all its "
        'components are needed. Name them, as in columns = { sxx = "...", syy = "..." }'
    )
