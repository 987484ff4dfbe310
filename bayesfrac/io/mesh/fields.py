"""The fields of one part: their keys, and that they lie on one mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import StressField
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError, unknown
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.io.tables.names import names_of, plain

FIELD_KEYS = (
    "file",
    "data",
    "step",
    "transient",
    "time_unit",
    "temperature_array",
    "temperature_unit",
    "array",
    "columns",
    "components",
    "stress_unit",
    "skip_rows",
    "load",
)
_SAME = 1e-4  # results are often written with five digits


def field_keys(part: MeshKeys, name: str, own: Any) -> dict[str, Any]:
    """All the keys of one field: its own, over those of the part."""
    if not isinstance(own, Mapping):
        raise InputError("write its keys as a table, as in { step = 1 }")
    if not name.strip() or plain(name) in {"time", "zeit", *names_of("temperature")}:
        raise InputError("a history has a column of that name; call the field otherwise")
    for key in own.keys() - {*FIELD_KEYS}:
        if key in MeshKeys.model_fields:
            raise InputError(f"{key} holds for all fields, and belongs under [part]")
        raise unknown("key", key, FIELD_KEYS)
    left_out = {"fields", *(("file", "data") if own.keys() & {"file", "data"} else ())}
    keys = {key: getattr(part, key) for key in part.model_fields_set - left_out} | dict(own)
    if isinstance(own.get("columns"), Mapping):
        keys["columns"] = part.columns | dict(own["columns"])
    return keys


def order_on(mesh: StressField, other: StressField) -> Any:
    """The index that lays the other's values out as those of the mesh, which must be the same."""
    order: Any = slice(None)
    if isinstance(mesh, Rows) and isinstance(other, Rows):
        order = _order_of_rows(mesh, other)
        positions = None if other.positions is None else other.positions[:, order]
        like = other if isinstance(order, slice) else mesh
        _check_same_rows(mesh, replace(like, size=other.size[order], positions=positions))
    elif isinstance(mesh, Solid) and isinstance(other, Solid):
        _check_same_solid(mesh, other)
    else:
        raise InputError("one is a table, and the other a mesh")
    return order


def _check_same_solid(mesh: Solid, other: Solid) -> None:
    counts = [(len(solid.labels), solid.points.shape[1]) for solid in (mesh, other)]
    if counts[0] != counts[1]:
        raise InputError(
            "they have {} and {} elements, and {} and {} nodes".format(*np.ravel(counts, "F"))
        )
    if not are_close(mesh.points, other.points):
        raise InputError("their nodes lie in other places, or come in another order")
    pairs = zip(mesh.blocks, other.blocks, strict=False)
    if not all(a.kind == b.kind and np.array_equal(a.nodes, b.nodes) for a, b in pairs):
        raise InputError("their elements join other nodes, or come in another order")
    if mesh.at_nodes != other.at_nodes:
        raise InputError("one has its stress at the nodes, and the other for the elements")


def _order_of_rows(mesh: Rows, other: Rows) -> Any:
    """Steps may have been sorted each by its own stress."""
    labels = [rows.row_labels for rows in (mesh, other)]
    first, second = (np.argsort(own, kind="stable") for own in labels)
    if np.array_equal(labels[0], labels[1]) or not np.array_equal(
        labels[0][first], labels[1][second]
    ):
        return slice(None)
    return second[np.argsort(first)]


def _check_same_rows(mesh: Rows, other: Rows) -> None:
    if len(mesh.size) != len(other.size):
        raise InputError(f"they have {len(mesh.size)} and {len(other.size)} rows")
    # Elements without numbers go by their rows, which may start elsewhere in the file.
    if not np.array_equal(mesh.element, other.element) or np.ptp(mesh.labels - other.labels):
        raise InputError("their rows are for other elements")
    if not np.allclose(mesh.size, other.size, 10 * _SAME, 0):
        raise InputError("their rows have other sizes, or come in another order")
    if not (mesh.positions is None or other.positions is None) and not are_close(
        mesh.positions, other.positions
    ):
        raise InputError("their rows lie in other places")


def are_close(points: Floats, others: Floats) -> bool:
    return bool(np.abs(points - others).max() <= _SAME * np.abs(points).max())
