"""A table with a stress and a size in each row, as a stress field."""

import re
from collections.abc import Collection, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.io.mesh.components import choose_stress, find_column
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.materials import brittle, told_apart, unstated_material
from bayesfrac.io.mesh.readers.results import VTK_ORDER, Step, choose_step, groups_in
from bayesfrac.io.mesh.temperatures import names_a_temperature, widest_range
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.layout import rows_as_option, rows_in_words
from bayesfrac.io.tables.names import may_name_a_statistic, plain

_SIZES = {
    "volume": {"volume", "vol", "volu", "evol", "ivol", "elementvolume"},
    "area": {"area", "elementarea"},
}
_ELEMENT = {"element", "elem", "elementlabel", "elementid", "elementnumber", "cellid"}
_OF_ELEMENT = {"evol", "volu", "elementvolume", "elementarea"}
_POINT = {
    "intpt",
    "integrationpoint",
    "ip",
    "gp",
    "qp",
    "gausspoint",
    "node",
    "nodelabel",
    "nodeid",
}
_OF_PARAVIEW = re.compile(r"Points[:_]0|Cell (ID|Type)|Point ID|Block (Name|Number)|Volume|vtk\w+")
_REPEATED = (
    "All rows of an element have the same {}, and each counts with that in full. If it is the "
    'whole element\'s, set size_of = "element"; if not, size_of = "row".'
)
_STEP = {"step", "substep", "frame", "increment", "time", "timestep", "loadstep"}
_STEP |= {"set", "case", "subcase", "loadcase", "mode"}
_AXES = [{axis, f"points{index}", f"{axis}location"} for index, axis in enumerate("xyz")]


def read_rows(frame: pd.DataFrame, keys: MeshKeys, flaws: str, criterion: Criterion) -> Reading:
    for key in ("axis", "symmetry_planes", "ignore"):
        if getattr(keys, key):
            raise InputError(f"{key} is for a mesh; a table's sizes count as they stand")
    if frame.empty:
        raise InputError("has no rows")
    names = list(frame.columns)
    tensor = choose_stress(frame, keys, _orders(names), is_plane=False)
    _check_no_statistics(frame)
    whole = frame
    frame, step = _one_step(whole, keys.step)
    frame, words, cautions = _brittle_rows(frame, keys.material)

    key, power = ("volume", 3) if flaws == "volume" else ("area", 2)
    size_column = _column(names, keys, key, _SIZES[key])
    if size_column is None:
        raise InputError(
            f'{flaws} flaws need the {key} of each row; name it with columns = {{ {key} = "..." }}'
        )
    size = _numbers(frame, size_column) * keys.length_factor(power, size_column)
    if size.min() <= 0:
        raise InputError(
            f"row {frame.index[np.argmax(size <= 0)]}: {size_column} must be greater than zero; "
            "the element may be inverted"
        )
    element, labels = _elements(frame, _column(names, keys, "element", _ELEMENT, first=True))
    if (size_of := keys.size_of or _size_of(frame, size_column, size, element)) == "element":
        if not _is_repeated(size, element) and len(labels) < len(frame):
            raise InputError(f'{size_column} differs within an element, so set size_of = "row"')
        size = size / np.bincount(element)[element]
        words += [f"{size_column} shared among each element's rows"] * (len(labels) < len(frame))
    elif size_of is None:
        cautions.append(Caution("repeated-sizes", _REPEATED.format(size_column)))

    stress = [
        np.broadcast_to(0.0, len(frame))
        if name is None
        else _scaled(_numbers(frame, name), keys.stress_factor(name))
        for name in tensor.columns
    ]
    tensor.check_symmetric(lambda name: _numbers(frame, name))
    words = [f"{len(frame)} rows", *words, *([str(step)] if step else []), tensor.words]
    field = Rows(stress, size, element, labels, _positions(frame, keys), flaws, criterion)
    heated = frame.loc[:, [names_a_temperature(str(name)) for name in names]].astype(str)
    temperatures = [
        pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
        for _, cells in heated.items()
    ]

    def stress_at(number: int) -> Floats:
        other = read_rows(whole, keys.model_copy(update={"step": number}), flaws, criterion).field
        return np.asarray(other.stress)[:, np.argsort(cast(Rows, other).row_labels, kind="stable")]

    heat = widest_range(temperatures)
    return Reading(field, words, cautions, len(labels) == len(frame), heat, step, stress_at)


def _orders(names: list[str]) -> dict[str, Sequence[str]]:
    """ParaView numbers components from 0 in VTK's order, and only its tables say so."""
    is_paraview = any(_OF_PARAVIEW.fullmatch(name) for name in names)
    firsts = (split_header(name)[0] for name in names)
    return {n[:-2]: VTK_ORDER for n in firsts if n.endswith((":0", "_0") if is_paraview else ":0")}


def _brittle_rows(
    frame: pd.DataFrame, material: Any
) -> tuple[pd.DataFrame, list[str], list[Caution]]:
    groups, every = groups_in({name: frame[name] for name in frame}), np.full(len(frame), True)
    chosen, words = brittle(groups, material, every)
    apart = [] if material is not None else told_apart(groups, every)
    return (
        frame if chosen.all() else frame[chosen],
        words,
        [unstated_material(apart, every)] if apart else [],
    )


def _is_repeated(size: Floats, element: Integers) -> bool:
    own = np.empty(element.max() + 1)
    own[element] = size
    return len(own) < len(size) and np.allclose(own[element], size, 1e-6, 0)


def _size_of(frame: pd.DataFrame, column: str, size: Floats, element: Integers) -> str | None:
    """Whether each row has its own size or its whole element's; None where that is in doubt."""
    name = plain(split_header(column)[0])
    if name == "ivol" or not _is_repeated(size, element):
        return "row"
    if name in _OF_ELEMENT:
        return "element"
    if _named(frame.columns, _POINT):
        raise InputError(
            f"all the points of an element have the same {column}. If that is the whole element's, "
            'set size_of = "element"; if it is each point\'s own, set size_of = "row"'
        )
    return None


def _scaled(values: Floats, factor: float) -> Floats:
    return values if factor == 1 else values * factor  # spares a copy of a long column


def _named(names: Collection[str], usual: Collection[str]) -> list[str]:
    return [name for name in names if plain(split_header(name)[0]) in usual]


def _column(
    names: list[str], keys: MeshKeys, key: str, usual: Collection[str], *, first: bool = False
) -> str | None:
    if key in keys.columns:
        with located("columns"):
            return find_column(keys.columns[key], names)
    found = _named(names, usual)
    if len(found) > 1 and not first:
        raise InputError(
            f'{listed(found)} could each hold the {key}; choose with columns = {{ {key} = "..." }}'
        )
    return found[0] if found else None


def _numbers(frame: pd.DataFrame, name: str) -> Floats:
    cells = frame[name]
    if cells.ndim > 1:
        raise InputError(f"{cells.shape[1]} columns are called '{name}'")
    readable = cells
    if not pd.api.types.is_numeric_dtype(cells):
        text = cells.astype(str)
        if frame.attrs.get("decimal") == ",":
            text = text.str.replace(r"^(\S*)\.(\d{3})$", "", regex=True).str.replace(",", ".")
        readable = pd.to_numeric(text, errors="coerce")
    values = readable.to_numpy(dtype=float, na_value=np.nan)
    if not (is_finite := np.isfinite(values)).all():
        row = int(np.argmin(is_finite))
        cell = cells.iloc[row]
        what = "empty or NaN" if pd.isna(cell) else f"'{cell}', not a finite number"
        raise InputError(f"row {frame.index[row]}: {name} is {what}")
    return values


def _check_no_statistics(frame: pd.DataFrame) -> None:
    found: dict[Any, str] = {}
    for _, cells in frame.select_dtypes(exclude="number").items():
        lone = cells.astype(str).drop_duplicates(keep=False).tail(20)
        found |= {row: cell for row, cell in lone.items() if may_name_a_statistic(str(cell))}
    if found:
        raise InputError(
            f"{rows_in_words(found)}: '{found[min(found)]}' marks a statistic; set "
            f"{rows_as_option('skip_rows', [*frame.attrs.get('skipped', []), *found])}"
        )


def _one_step(frame: pd.DataFrame, wanted: Any) -> tuple[pd.DataFrame, Step | None]:
    names = _named(frame.columns, _STEP)
    if not names:
        return frame, choose_step(["its only step"], wanted)[1]
    # Rows may have been sorted by stress, so numbered steps are put in order again.
    is_numbered = all(pd.api.types.is_numeric_dtype(frame[name]) for name in names)
    names.sort(key=lambda name: not (is_numbered and plain(name).startswith("time")))
    steps = list(frame.groupby(names, sort=is_numbered, dropna=False))
    described = [", ".join(map("{} {}".format, names, cells)) for cells, _ in steps]
    chosen, words = choose_step(described, wanted)
    rows, most = steps[chosen][1], max(len(rows) for _, rows in steps)
    if len(rows) < most:
        raise InputError(
            f"{described[chosen]} has {len(rows)} rows, and another step {most}, so the file may "
            "be cut short. If not, export this step alone"
        )
    return rows, words


def _elements(frame: pd.DataFrame, name: str | None) -> tuple[Integers, Integers]:
    """Each row's element, and each element's label."""
    if name is None:
        # Where the points are numbered from 1 again and again, each run is an element.
        points = [frame[own] for own in _named(frame.columns, _POINT) if frame[own].ndim == 1]
        starts = (points[0] == 1).to_numpy() if points else np.array([False])
        starts = starts if starts[0] and starts.sum() > 1 else np.full(len(frame), True)
        return starts.cumsum() - 1, frame.index.to_numpy()[starts]
    owners = _named(frame.columns, {"partinstancename", "blocknumber"})
    element = frame.groupby([*owners, name], sort=False, dropna=False).ngroup().to_numpy()
    labels = np.empty(element.max() + 1, dtype=np.int64)
    is_numbered = pd.api.types.is_integer_dtype(frame[name])
    labels[element] = frame[name] if is_numbered else frame.index
    return element, labels


def _positions(frame: pd.DataFrame, keys: MeshKeys) -> Floats | None:
    """They serve the risk map only, so a table without usable ones is not refused."""
    found = [_named(frame.columns, usual) for usual in _AXES]
    if not all(found):
        return None
    try:
        return np.array([_numbers(frame, n[0]) * keys.length_factor(1, n[0]) for n in found])
    except InputError:
        return None
