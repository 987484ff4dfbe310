"""MED results, as Code_Aster writes them. meshio cannot read their stresses by element and node."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError
from bayesfrac.io.mesh.readers.results import Group, ResultFile, Results, Unaveraged, by_component

_KINDS = {
    **{"PO1": "vertex", "SE2": "line", "SE3": "line3"},
    **{"TR3": "triangle", "TR6": "triangle6", "QU4": "quad", "QU8": "quad8", "QU9": "quad9"},
    **{"TE4": "tetra", "T10": "tetra10", "PY5": "pyramid", "P13": "pyramid13"},
    **{"PE6": "wedge", "P15": "wedge15", "P18": "wedge18"},
    **{"HE8": "hexahedron", "H20": "hexahedron20", "H27": "hexahedron27"},
}
_NAME_WIDTH = 16
_STRESS = re.compile("SI(GM|EF|G_)|STRESS")  # and not EPSI, the strain
_AT_NODES, _AT_EACH_NODE = "NOE", "NOE."


def read_med(path: Path) -> ResultFile:
    with h5py.File(path, "r") as file:
        if len(file["ENS_MAA"]) != 1:
            raise InputError("holds several meshes; write the one that has the stresses alone")
        fields = file.get("CHA", {})
        by_key = {key: own.attrs["PDT"] for field in fields.values() for key, own in field.items()}
    if not by_key:
        raise InputError("holds a mesh but no results")
    keys = sorted(by_key)
    times = [float(by_key[key]) for key in keys]
    return ResultFile(lambda at: _read_step(path, keys[at]), times, [f"time {t:g}" for t in times])


def _read_step(path: Path, key: str) -> Results:
    with h5py.File(path, "r") as file:
        ((name, mesh),) = file["ENS_MAA"].items()
        mesh = mesh if "NOE" in mesh else next(iter(mesh.values()))
        points = mesh["NOE/COO"][()].reshape(-1, mesh["NOE/COO"].attrs["NBR"]).T
        cells = {
            code: own["NOD"][()].reshape(-1, own["NOD"].attrs["NBR"]).T.astype(np.int64) - 1
            for code, own in mesh["MAI"].items()
        }
        groups = _groups(file.get(f"FAS/{name}/ELEME", {}), mesh["MAI"], cells)
        numbers = [mesh["MAI"][code].get("NUM") for code in cells]
        count = sum(map(len, cells.values()))
        labels = (
            np.arange(1, count + 1) if None in numbers else np.concatenate([n[()] for n in numbers])
        )
        nodal, by_node, elemental = _arrays(file, key, len(points), cells)
    blocks = [Block(_KINDS.get(code, code), nodes) for code, nodes in cells.items()]
    is_in_pieces = _has_stress(by_node) and not _has_stress(nodal)
    unaveraged = None if is_in_pieces or len(groups) < 2 else _unaveraged(nodal, by_node, cells)
    if is_in_pieces:  # each element gets its own nodes, since the stress jumps between them
        every = np.concatenate([nodes.ravel() for nodes in cells.values()])
        points, nodal = points[every], {name: own[every] for name, own in nodal.items()} | by_node
        ends = np.cumsum([0, *(nodes.size for nodes in cells.values())])
        blocks = [
            Block(kind, start + np.arange(nodes.size).reshape(nodes.shape))
            for (kind, nodes), start in zip(blocks, ends, strict=False)
        ]
    return Results(
        points,
        blocks,
        nodal,
        elemental,
        element_labels=labels,
        either_handed=True,  # MED numbers its solids the other way round
        groups=groups,
        is_in_pieces=is_in_pieces,
        unaveraged=unaveraged,
    )


def _has_stress(arrays: dict[str, Floats]) -> bool:
    return any(name.endswith(":XY") and _STRESS.search(name) for name in arrays)


def _unaveraged(
    nodal: dict[str, Floats], by_node: dict[str, Floats], cells: dict[str, Integers]
) -> Unaveraged | None:
    """Code_Aster's SIGM_ELNO, under the name of the SIGM_NOEU that it averaged from that."""
    twins = {name: by_node.get(name.replace("_NOEU", "_ELNO")) for name in nodal}
    if not (arrays := {name: own for name, own in twins.items() if own is not None}):
        return None
    widths = np.concatenate([np.full(len(own), own.shape[1]) for own in cells.values()])
    nodes = np.concatenate([own.ravel() for own in cells.values()])
    return Unaveraged(np.arange(len(widths)).repeat(widths), nodes, arrays)


def _arrays(
    file: h5py.File, step: str, nodes: int, cells: dict[str, Integers]
) -> tuple[dict[str, Floats], ...]:
    """At the nodes, at each element's own nodes, and for the elements."""
    nodal: dict[str, Floats] = {}
    by_node: dict[str, Floats] = {}
    elemental: dict[str, Floats] = {}
    at_gauss_points = []
    for name, field in file["CHA"].items():
        places, width = field.get(step, {}), int(field.attrs["NCO"])
        text = bytes(field.attrs.get("NOM", b"")).decode("latin-1")
        labels = [text[at : at + _NAME_WIDTH].strip() for at in range(0, len(text), _NAME_WIDTH)]
        if _AT_NODES in places:
            nodal |= by_component(
                name, _values(file, places[_AT_NODES], nodes, width)[:, 0], labels
            )
        for prefix, arrays in ((_AT_EACH_NODE, by_node), ("MAI.", elemental)):
            parts = {
                code: _values(file, places[prefix + code], len(own), width)
                for code, own in cells.items()
                if prefix + code in places
            }
            if arrays is elemental and any(own.shape[1] > 1 for own in parts.values()):
                at_gauss_points.append(name)
            elif parts:
                arrays |= by_component(
                    name, np.vstack(list(_of_all(parts, cells, width, arrays is by_node))), labels
                )
    if any(map(_STRESS.search, at_gauss_points)) and not any(
        map(_has_stress, (nodal, by_node, elemental))
    ):
        raise InputError(
            f"has its stress only at the integration points ({at_gauss_points[0]}); write "
            "SIGM_ELNO or SIGM_NOEU too, by CALC_CHAMP"
        )
    return nodal, by_node, elemental


def _of_all(
    parts: dict[str, Floats], cells: dict[str, Integers], width: int, by_node: bool
) -> Iterator[Floats]:
    for code, nodes in cells.items():
        missing = np.full((nodes.size if by_node else len(nodes), width), np.nan)
        yield parts[code].reshape(missing.shape) if code in parts else missing


def _values(file: h5py.File, place: h5py.Group, count: int, width: int) -> Floats:
    """By node or element, point and component. A profile says which of them have values."""
    found = None
    for profile, own in place.items():
        values = own["CO"][()].reshape(width, -1, int(own.attrs.get("NGA", 1))).transpose(1, 2, 0)
        found = np.full((count, *values.shape[1:]), np.nan) if found is None else found
        subset = file.get(f"PROFILS/{profile}/PFL")
        found[slice(None) if subset is None else subset[()] - 1] = values
    return np.full((count, 1, width), np.nan) if found is None else found


def _groups(families: Any, mesh: h5py.Group, cells: dict[str, Integers]) -> list[Group]:
    """Each element has a family, which belongs to some groups."""
    of_element = np.concatenate(
        [
            mesh[code]["FAM"][()] if "FAM" in mesh[code] else np.zeros(len(own))
            for code, own in cells.items()
        ]
    )
    numbers: dict[str, list[int]] = {}
    for family in families.values():
        for row in family["GRO/NOM"][()] if "GRO" in family else ():
            name = np.asarray(row, "i1").tobytes().decode("latin-1").strip("\0 ")
            numbers.setdefault(name, []).append(family.attrs["NUM"])
    return [Group((name,), np.isin(of_element, own)) for name, own in numbers.items()]
