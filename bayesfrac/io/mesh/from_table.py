"""A table with a stress and a size in each row, as a stress field."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, listed, located
from bayesfrac.io.mesh.components import VTK_ORDER, choose_stress, find_column
from bayesfrac.io.mesh.keys import MeshKeys, Reading
from bayesfrac.io.mesh.readers.results import choose_step
from bayesfrac.io.mesh.temperatures import names_a_temperature, widest_range
from bayesfrac.io.tables.columns import split_header
from bayesfrac.io.tables.names import may_name_a_statistic, plain

_SIZES = {
    "volume": {"volume", "vol", "volu", "evol", "ivol", "elementvolume"},
    "area": {"area", "elementarea"},
}
_ELEMENT = {"element", "elem", "elementlabel", "elementid", "elementnumber", "cellid"}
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
    tensor = choose_stress(names, keys, VTK_ORDER, is_plane=False)
    _check_no_statistics(frame)
    frame, step = _one_step(frame, keys.step)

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
    if len(labels) < len(frame) and plain(size_column) == "evol":
        raise InputError("EVOL is a whole element's volume, but elements repeat; export IVOL")

    stress = [
        np.broadcast_to(0.0, len(frame))
        if name is None
        else _scaled(_numbers(frame, name), keys.stress_factor(name))
        for name in tensor.columns
    ]
    tensor.check_symmetric(lambda name: _numbers(frame, name))
    words = [f"{len(frame)} rows", *([step] if step else []), tensor.words]
    field = Rows(stress, size, element, labels, _positions(frame, keys), flaws, criterion)
    heated = frame.loc[:, [names_a_temperature(str(name)) for name in names]].astype(str)
    temperatures = [
        pd.to_numeric(cells.str.replace(",", "."), errors="coerce").to_numpy(dtype=float)
        for _, cells in heated.items()
    ]
    return Reading(field, words, [], len(labels) == len(frame), widest_range(temperatures))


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
    for _, cells in frame.select_dtypes(exclude="number").items():
        for row, cell in cells.drop_duplicates(keep=False).tail(20).items():
            if may_name_a_statistic(str(cell)):
                raise InputError(f"row {row}: '{cell}' marks a statistic; remove the row")


def _one_step(frame: pd.DataFrame, wanted: Any) -> tuple[pd.DataFrame, str | None]:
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
        return np.arange(len(frame)), frame.index.to_numpy()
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
