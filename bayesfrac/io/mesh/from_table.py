"""A table with a stress and a size in each row, as a stress field."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import Integers, Scalars
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.io.mesh.components import Tensor, choose_stress, find_column
from bayesfrac.io.mesh.fields import order_on
from bayesfrac.io.mesh.keys import MeshKeys, Reading, Series
from bayesfrac.io.mesh.materials import brittle, told_apart, unstated_material
from bayesfrac.io.mesh.readers.results import HUGE, VTK_ORDER, Step, choose_step, groups_in
from bayesfrac.io.mesh.temperatures import (
    in_kelvin,
    names_a_temperature,
    temperature_array,
    widest_range,
)
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.layout import rows_as_entries, rows_in_words
from bayesfrac.io.tables.names import may_name_a_statistic, plain
from bayesfrac.remedy import Remedy

_SIZES = {
    "volume": {"volume", "vol", "volu", "evol", "ivol", "elementvolume"},
    "area": {"area", "elementarea"},
}
_ELEMENT = {"element", "elem", "elementlabel", "elementid", "elementnumber", "cellid"}
_OF_ELEMENT = {"evol", "volu", "elementvolume", "elementarea"}
_OF_ROW = Remedy("If it is each point's own", {"size_of": "row"})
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
_TIME = ("totaltime", "time", "zeit")
# From the coarsest to the finest.
_STEP: tuple[str, ...] = (
    "set",
    "case",
    "subcase",
    "loadcase",
    "loadstep",
    "step",
    "substep",
    "increment",
    "frame",
)
_STEP += ("timestep", "mode")
_OWNERS = {"partinstancename", "blocknumber"}
_ONE_MESH = "A transient needs one mesh, and a time or a number of its own for each step"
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
    steps = _steps(frame, in_time=bool(keys.transient))
    chosen, step = choose_step(list(steps), "last" if keys.transient else keys.step)

    every, most = list(steps.values()), max(map(len, steps.values()))

    def of_step(index: int, rows: pd.DataFrame) -> Reading:
        if len(rows) < most:
            remedy = _ONE_MESH if keys.transient else "If not, export this step alone"
            raise InputError(
                f"{list(steps)[index]} has {len(rows)} rows, and another step {most}, so the file "
                f"may be cut short. {remedy}"
            )
        return _of_one_step(rows, tensor, None if keys.transient else step, keys, flaws, criterion)

    reading = of_step(chosen, every[chosen])

    def stress_at(number: int) -> Floats:
        other = cast(Rows, of_step(number - 1, every[number - 1]).field)
        return np.asarray(other.stress)[:, np.argsort(other.row_labels, kind="stable")]

    def state_at(index: int) -> tuple[Floats, Scalars | None]:
        other = of_step(index, _in_order_of(every[chosen], every[index], keys))
        with located("the steps of a transient need one mesh, but this and the last differ"):
            order_on(reading.field, replace(cast(Rows, other.field), labels=reading.field.labels))
        return np.asarray(other.field.stress), other.temperature() if other.temperature else None

    def series() -> Series:
        if not (columns := _named(names, {"totaltime"}) or _named(names, _TIME)):
            raise InputError('a transient needs a column "time"')
        times = [float(_numbers(rows.head(1), columns[0])[0]) for rows in every]
        return Series(times, list(steps), state_at, columns[0])

    return reading._replace(step=step, stress_at=stress_at, series=series)


def _in_order_of(first: pd.DataFrame, other: pd.DataFrame, keys: MeshKeys) -> pd.DataFrame:
    """Match one step's rows to another's by all that tells them apart, and else by their order."""
    names = list(first.columns)
    element = _column(names, keys, "element", _ELEMENT, first=True)
    columns = [*_named(names, _OWNERS), *filter(None, [element]), *_named(names, _POINT)]
    if not columns or first.duplicated(columns).any():
        columns += [name for axis in _AXES for name in _named(names, axis)[:1]]
    if not columns or len(first) != len(other):
        return other
    wanted, found = (
        pd.MultiIndex.from_arrays(
            [*(rows[name] for name in columns), rows.groupby(columns, dropna=False).cumcount()]
        )
        for rows in (first, other)
    )
    if ((order := found.get_indexer(wanted)) < 0).any():
        raise InputError(
            f"has no row with the {listed(columns)} of row {first.index[order.argmin()]}. "
            f"{_ONE_MESH}"
        )
    return other.iloc[order]


def _of_one_step(
    frame: pd.DataFrame,
    tensor: Tensor,
    step: Step | None,
    keys: MeshKeys,
    flaws: str,
    criterion: Criterion,
) -> Reading:
    names = list(frame.columns)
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
            raise InputError(f"{size_column} differs within an element", _OF_ROW)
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
    heated = frame.loc[:, [names_a_temperature(str(name)) for name in names]]
    heat = widest_range(_leniently(cells) for _, cells in heated.items())

    def temperature() -> Scalars | None:
        if (name := temperature_array(keys, names)) is None:
            return None
        return in_kelvin(_numbers(frame, name, may_lack=True), keys, name, at_nodes=False)

    is_one_each = len(labels) == len(frame)
    return Reading(field, words, cautions, is_one_each, heat, temperature=temperature)


def _leniently(cells: pd.Series) -> Floats:
    if not pd.api.types.is_numeric_dtype(cells):
        cells = pd.to_numeric(cells.astype(str).str.replace(",", "."), errors="coerce")
    return cells.to_numpy(dtype=float, na_value=np.nan)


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
            f"all the points of an element have the same {column}",
            Remedy("If that is the whole element's", {"size_of": "element"}),
            _OF_ROW,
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
            f"{listed(found)} could each hold the {key}",
            *(Remedy(f"For {own}", {"columns": {**keys.columns, key: own}}) for own in found),
        )
    return found[0] if found else None


def _cells(frame: pd.DataFrame, name: str) -> pd.Series:
    if (cells := frame[name]).ndim > 1:
        raise InputError(f"{cells.shape[1]} columns are called '{name}'")
    return cells


def _numbers(frame: pd.DataFrame, name: str, *, may_lack: bool = False) -> Floats:
    readable = cells = _cells(frame, name)
    if not pd.api.types.is_numeric_dtype(cells):
        text = cells.astype(str)
        if frame.attrs.get("decimal") == ",":
            text = text.str.replace(r"^(\S*)\.(\d{3})$", "", regex=True).str.replace(",", ".")
        readable = pd.to_numeric(text, errors="coerce")
    values = readable.to_numpy(dtype=float, na_value=np.nan)
    if not may_lack and not (is_usable := np.abs(values) < HUGE).all():
        row = int(np.argmin(is_usable))
        cell = cells.iloc[row]
        what = "empty or NaN" if pd.isna(cell) else f"'{cell}', not a finite number below {HUGE:g}"
        raise InputError(f"row {frame.index[row]}: {name} is {what}")
    return values


def _check_no_statistics(frame: pd.DataFrame) -> None:
    found: dict[Any, str] = {}
    for _, cells in frame.select_dtypes(exclude="number").items():
        lone = cells.astype(str).drop_duplicates(keep=False).tail(20)
        found |= {row: cell for row, cell in lone.items() if may_name_a_statistic(str(cell))}
    if found:
        skipped = rows_as_entries([*frame.attrs.get("skipped", []), *found])
        raise InputError(
            f"{rows_in_words(found)}: '{found[min(found)]}' marks a statistic",
            Remedy("To leave it out", {"skip_rows": skipped}),
        )


def _steps(frame: pd.DataFrame, *, in_time: bool) -> dict[str, pd.DataFrame]:
    """Return the rows of each step by its name.

    Rows may have been sorted by stress, so numbered steps are put in order again. But where they
    are to run `in_time`, steps that stand in blocks keep their order, to show any that runs back.
    """
    names = _named(frame.columns, (*_STEP, *_TIME))
    if not names:
        return {"its only step": frame}
    is_numbered = all(pd.api.types.is_numeric_dtype(frame[name]) for name in names)
    names.sort(key=lambda name: not (is_numbered and plain(name).startswith("time")))
    is_sorted = is_numbered
    if in_time:
        names.sort(key=lambda name: [*_STEP, *_TIME].index(plain(split_header(name)[0])))
        places = frame.groupby(names, sort=False, dropna=False).ngroup()
        is_sorted = is_numbered and not places.is_monotonic_increasing
    steps = frame.groupby(names, sort=is_sorted, dropna=False)
    return {", ".join(map("{} {}".format, names, cells)): rows for cells, rows in steps}


def _elements(frame: pd.DataFrame, name: str | None) -> tuple[Integers, Integers]:
    """Each row's element, and each element's label."""
    if name is None:
        # Where the points are numbered from 1 again and again, each run is an element.
        points = [frame[own] for own in _named(frame.columns, _POINT) if frame[own].ndim == 1]
        starts = (points[0] == 1).to_numpy() if points else np.array([False])
        starts = starts if starts[0] and starts.sum() > 1 else np.full(len(frame), True)
        return starts.cumsum() - 1, frame.index.to_numpy()[starts]
    columns = [_cells(frame, own) for own in (*_named(frame.columns, _OWNERS), name)]
    element = frame.groupby(columns, sort=False, dropna=False).ngroup().to_numpy()
    labels = np.empty(element.max() + 1, dtype=np.int64)
    is_numbered = pd.api.types.is_numeric_dtype(frame[name]) and (frame[name] % 1 == 0).all()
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
