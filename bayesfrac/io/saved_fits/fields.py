"""A part's several fields as a group of arrays, and back. No spectrum could stand for all loads."""

from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.mesh.elements import ELEMENTS
from bayesfrac.bodies.mesh.field import Block, Scalars, StressField, Tensors
from bayesfrac.bodies.mesh.rows import Rows
from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.transient import Steps, Transient
from bayesfrac.io.saved_fits.records import CRITERION, FIELD

_KINDS = {element: kind for kind, element in ELEMENTS.items()}


def fields_record(fields: Fields) -> dict[str, Any]:
    mesh = fields.mesh
    record: dict[str, Any] = {"each": list(map(FIELD.write, fields.each)), "copies": fields.copies}
    record |= {"criterion": CRITERION.write(mesh.criterion), "flaws": mesh.flaws}
    record["fluid"] = [None if np.isinf(pressure) else pressure for pressure in mesh.fluid]
    if isinstance(mesh, Solid):
        record["at_nodes"], record["blocks"] = mesh.at_nodes, [kind for kind, _ in mesh.blocks]
        record["faces"] = [[_KINDS[own.element], own.face] for own in mesh.free_faces]
    record["temperature_at_nodes"] = mesh.temperature and mesh.temperature.at_nodes
    if isinstance(fields, Transient):
        record["steps"] = {key: getattr(fields.steps, key) for key in ("field", "start", "times")}
    return record


def fields_group(fields: Fields) -> xr.Dataset:
    mesh = fields.mesh
    arrays: dict[str, Any] = {
        "stress": (("component", "field", "place"), fields.stresses, {"units": "MPa"}),
        "labels": ("element", mesh.labels),
    }
    if isinstance(mesh, Rows):
        arrays |= {"size": ("place", mesh.size), "element_of_row": ("place", mesh.element)}
        if mesh.positions is not None:
            arrays["positions"] = (("axis", "place"), mesh.positions, {"units": "mm"})
    elif isinstance(mesh, Solid):
        arrays["points"] = (("axis", "node"), mesh.points, {"units": "mm"})
        if len(mesh.corners):
            arrays["corners"] = ("corner", mesh.corners)
        arrays |= {kind: ((f"{kind}_element", f"{kind}_node"), own) for kind, own in mesh.blocks}
        for index, region in enumerate(mesh.free_faces):
            arrays[f"faces_{index}"] = (f"face_{index}", region.places)
    if mesh.temperature:
        arrays["temperature"] = ("heated_place", mesh.temperature.values[0], {"units": "K"})
    return xr.Dataset(arrays | (_of_steps(fields.steps) if isinstance(fields, Transient) else {}))


def _of_steps(steps: Steps) -> dict[str, Any]:
    arrays: dict[str, Any] = {"likeness": (("view", "element"), steps.likeness)}
    for name, own in (("point", steps.points), ("extreme", steps.extremes)):
        arrays[f"{name}_stress"] = (("component", "column", name), own.stress, {"units": "MPa"})
        arrays |= {f"{name}_size": (name, own.size), f"{name}_element": (name, own.element)}
        if len(own.temperature):
            arrays[f"{name}_temperature"] = (("step", name), own.temperature, {"units": "K"})
    if steps.wetted is not None:
        arrays["wetted_stress"] = (("component", "column", "point"), steps.wetted, {"units": "MPa"})
    return arrays


def _read_steps(record: dict[str, Any], arrays: dict[str, Any]) -> Steps:
    def tensors(name: str) -> Tensors:
        stress, size, element = (arrays[f"{name}_{key}"] for key in ("stress", "size", "element"))
        none = np.empty((0, len(size)))
        return Tensors(stress, size, element, arrays.get(f"{name}_temperature", none))

    head = record["field"], record["start"], tuple(record["times"])
    wetted = arrays.get("wetted_stress")
    return Steps(*head, tensors("point"), tensors("extreme"), arrays["likeness"], wetted)


def read_fields(record: dict[str, Any], group: xr.Dataset) -> Fields:
    arrays = {str(name): array.values for name, array in group.items()}
    stresses, labels = arrays["stress"], arrays["labels"]
    of_flaws = record["flaws"], CRITERION.read(record["criterion"])
    mesh: StressField
    if "blocks" in record:
        blocks = [Block(kind, arrays[kind]) for kind in record["blocks"]]
        mesh = Solid(
            arrays["points"], blocks, labels, stresses[:, 0], record["at_nodes"], *of_flaws
        )
        mesh.corners = arrays.get("corners", mesh.corners)
        regions = dict(zip(record["blocks"], mesh.regions(), strict=True))
        for index, (kind, face) in enumerate(record["faces"]):
            own = np.searchsorted(regions[kind].places, arrays[f"faces_{index}"])
            mesh.free_faces.append(regions[kind].only(own)._replace(face=tuple(face)))
    else:
        rows = arrays["size"], arrays["element_of_row"], labels, arrays.get("positions")
        mesh = Rows(list(stresses[:, 0]), *rows, *of_flaws)
    mesh.fluid = tuple(np.inf if pressure is None else pressure for pressure in record["fluid"])
    if "temperature" in arrays:
        mesh.temperature = Scalars(arrays["temperature"][None], record["temperature_at_nodes"])
    found = tuple(map(FIELD.read, record["each"])), mesh, stresses, record["copies"]
    if "steps" in record:
        return Transient(*found, steps=_read_steps(record["steps"], arrays))
    return Fields(*found)
