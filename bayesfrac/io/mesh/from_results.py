"""The nodes, elements and arrays of a result file, as a checked stress field."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.elements import ELEMENTS
from bayesfrac.bodies.mesh.field import Block, Integers, Scalars
from bayesfrac.bodies.mesh.outline import Outline
from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.bodies.mesh.surface import Plane, free_faces, read_plane, same_places
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, listed, located
from bayesfrac.io.mesh.components import Tensor, choose_stress
from bayesfrac.io.mesh.elements import (
    are_solids,
    check_no_twins,
    check_nodes_exist,
    corners_only,
    elements_to_integrate,
    without_loose_nodes,
)
from bayesfrac.io.mesh.fields import are_close
from bayesfrac.io.mesh.keys import MeshKeys, Reading, Series
from bayesfrac.io.mesh.materials import (
    brittle,
    seem_one_material,
    told_apart,
    unstated_material,
    which_are_brittle,
)
from bayesfrac.io.mesh.readers.results import HUGE, ResultFile, Results, in_vtk_order
from bayesfrac.io.mesh.sectors import sector_cautions
from bayesfrac.io.mesh.soundness import distortion, one_layer, out_of_balance
from bayesfrac.io.mesh.temperatures import (
    in_kelvin,
    names_a_temperature,
    temperature_array,
    widest_range,
)

_FLAT = 1e-6
_X_FOR_Y = [1, 0, 2, 3, 5, 4]
_AXIS = Plane("the axis", np.eye(3)[0], 0.0)
_AVERAGED = Caution(
    "interface-stress",
    "The brittle elements share nodes with others, where a solver averages the stress of both "
    "materials. If the risk lies there, write the stress of the brittle elements alone.",
)


def read_solid(results: Results, keys: MeshKeys, flaws: str, criterion: Criterion) -> Reading:
    length, is_solid = keys.length_factor(1), are_solids(results.blocks, keys.ignore)
    is_brittle, words = brittle(results.groups, keys.material, is_solid)
    blocks, kept = elements_to_integrate(results.blocks, keys.ignore, is_brittle)
    labels = kept if results.element_labels is None else results.element_labels[kept]
    check_nodes_exist(blocks, labels, len(results.points))
    for members, reason in results.unfit:
        if count := members[kept].sum():
            raise InputError(f"{count} of its {len(kept)} elements {reason}")
    results = results.averaged_over(kept)
    blocks = [Block(kind, in_vtk_order(kind, nodes, results.points)) for kind, nodes in blocks]
    words.insert(0, listed(f"{len(nodes)} {kind}" for kind, nodes in blocks) + " elements")

    arrays, shared = _arrays(results)
    orders = {prefix + name: own for name, own in results.orders.items() for prefix in ("", shared)}
    is_plane = ELEMENTS[blocks[0].kind].dimension == 2
    tensor = choose_stress(arrays, keys, orders, is_plane=is_plane)
    stress, at_nodes = _stress(results, arrays, tensor, keys)
    if at_nodes and (linear := corners_only(blocks, stress)):
        blocks = linear
        words.append("taken as linear, since only their corners have a stress")
    blocks, used = without_loose_nodes(blocks, len(results.points))
    node_labels = used if results.node_labels is None else results.node_labels[used]
    points = np.zeros((3, len(used)))
    points[: results.points.shape[1]] = results.points[used].T[:3] * length
    _check_finite(points, "node", node_labels, "position")
    identity = same_places(points) if results.is_in_pieces else np.arange(len(used))
    check_no_twins(blocks, labels, identity)
    rows = used if at_nodes else kept
    stress = stress[:, rows]
    owners = ("node", node_labels) if at_nodes else ("element", labels)
    _check_finite(stress, *owners, "stress")
    tensor.check_symmetric(lambda name: arrays[name][rows])

    with located("symmetry_planes"):
        planes = [read_plane(entry, length) for entry in keys.symmetry_planes or []]
    solid = Solid(points, blocks, labels, stress, at_nodes, flaws, criterion)
    components = list(range(6))
    if is_plane:
        axis = keys.axis or ("y" if tensor.is_cylindrical else None)
        solid = _revolved(solid, axis, is_cylindrical=tensor.is_cylindrical)
        if axis == "x":
            components = components if tensor.is_cylindrical else _X_FOR_Y
            planes = [plane._replace(normal=plane.normal[[1, 0, 2]]) for plane in planes]
        words.append(f"revolved about the {axis} axis")
    elif keys.axis:
        raise InputError("axis is for a plane mesh; for a solid sector, give copies")
    elif tensor.is_cylindrical:
        raise InputError("a solid mesh needs its stress in x, y and z, not in r, t and z")
    cautions = [] if is_plane else list(sector_cautions(points, keys, results.least_copies))
    if keys.material is None and (groups := told_apart(results.groups, is_solid)):
        if not seem_one_material(solid, [group.members[kept] for group in groups]):
            raise InputError(which_are_brittle(groups, is_solid))
        cautions.append(unstated_material(groups, is_solid))
    cautions += distortion(solid, either_handed=results.either_handed)

    if left_out := int(is_brittle.sum()) - len(kept):
        words.append(f"{left_out} {listed(keys.ignore)} elements left out")
    words += [str(results.step)] if results.step and not keys.transient else []
    words.append(f"{'nodal' if at_nodes else 'element'} {tensor.words}")
    is_averaged = at_nodes and not (
        results.unaveraged and tensor.columns[0] in results.unaveraged.arrays
    )
    if is_averaged and _shares_nodes(results.blocks, is_solid & ~is_brittle, used):
        cautions.append(_AVERAGED)
    if flaws == "surface":
        solid.free_faces, touching = free_faces(solid, planes, identity)
        cautions += _surface_cautions(keys, touching)
    outline = Outline(solid, [*planes, _AXIS] if is_plane else planes, identity)
    solid.corners = outline.sharp_corners()
    cautions += one_layer(solid, outline.in_one_layer())

    def stress_at(number: int) -> Floats:
        other = cast(ResultFile, results.file).read(number - 1)
        found = stress_in(other)
        return found[:, rows] if len(other.points) == len(results.points) else found

    def stress_in(other: Results) -> Floats:
        other = other.averaged_over(kept)
        if not (values := _arrays(other)[0]).keys() >= {*filter(None, tensor.columns)}:
            raise InputError("holds no stresses")
        return _stress(other, values, tensor, keys)[0]

    def state_at(index: int) -> tuple[Floats, Scalars | None]:
        other = cast(ResultFile, results.file).read(index)
        _check_same_mesh(results, other)
        found = stress_in(other)[:, rows]
        _check_finite(found, *owners, "stress")
        return found[components], _temperature(other, keys, used, kept)

    def series() -> Series:
        file = cast(ResultFile, results.file)
        return Series(file.times, file.names or [f"time {t:g}" for t in file.times], state_at)

    temperatures = [
        array[used if name in results.nodal else kept]
        for name, array in arrays.items()
        if names_a_temperature(name.removeprefix(shared))
        and len(array) == (len(results.points) if name in results.nodal else len(is_solid))
    ]
    heat = widest_range(temperatures)
    steps = results.step, stress_at, results.is_nonlinear
    own = None if keys.transient else partial(_temperature, results, keys, used, kept)
    doubts = partial(out_of_balance, outline)
    return Reading(solid, words, cautions, not at_nodes, heat, *steps, own, series, doubts)


def _temperature(
    results: Results, keys: MeshKeys, nodes: Integers, elements: Integers
) -> Scalars | None:
    """That which the study names: at these nodes, or else in these elements."""
    arrays, _ = _arrays(results)
    if (name := temperature_array(keys, arrays)) is None:
        return None
    at_nodes = name in results.nodal
    count = len(results.points) if at_nodes else sum(len(block.nodes) for block in results.blocks)
    _check_array(results, name, arrays[name], count)
    return in_kelvin(arrays[name][nodes if at_nodes else elements], keys, name, at_nodes=at_nodes)


def _check_array(results: Results, name: str, values: Floats, count: int) -> None:
    if name in results.repeated:
        raise InputError(f"has {name} several times at one time; give each step its own total time")
    if len(values) != count:
        raise InputError(f"{name} has {len(values)} values instead of {count}")


def _check_same_mesh(first: Results, other: Results) -> None:
    if other.points is first.points and other.blocks is first.blocks:
        return
    counts = [[len(own.points), sum(len(b.nodes) for b in own.blocks)] for own in (other, first)]
    fault = "{} nodes and {} elements, where the last has {} and {}".format(*np.ravel(counts))
    if counts[0] == counts[1]:
        pairs = zip(first.blocks, other.blocks, strict=False)
        if not are_close(first.points, other.points):
            fault = "its nodes in other places than the last; write them undeformed"
        elif all(np.array_equal(a.nodes, b.nodes) for a, b in pairs):
            return
        else:
            fault = "other elements than the last"
    raise InputError(f"the steps of a transient need one mesh, but this has {fault}")


def _arrays(results: Results) -> tuple[dict[str, Floats], str]:
    """All arrays by name, and the prefix of the elements' where nodes share a name with them."""
    shared = "element " if results.nodal.keys() & results.elemental.keys() else ""
    return results.nodal | {shared + name: a for name, a in results.elemental.items()}, shared


def _stress(
    results: Results, arrays: Mapping[str, Floats], tensor: Tensor, keys: MeshKeys
) -> tuple[Floats, bool]:
    """In MPa, for all the file's nodes or all its elements; and whether it is at the nodes."""
    places = {name in results.nodal for name in tensor.columns if name}
    if len(places) != 1:
        raise InputError("the stress must be given wholly at nodes, or wholly for elements")
    at_nodes = places.pop()
    count = len(results.points) if at_nodes else sum(len(block.nodes) for block in results.blocks)
    stress = np.zeros((6, count))
    for component, name in zip(stress, tensor.columns, strict=True):
        if name is not None:
            _check_array(results, name, arrays[name], count)
            with np.errstate(over="ignore", invalid="ignore"):
                component[:] = arrays[name] * np.float64(keys.stress_factor(name))
    return stress, at_nodes


def _shares_nodes(blocks: list[Block], is_other: NDArray[np.bool], used: Integers) -> bool:
    parts = np.split(is_other, np.cumsum([len(block.nodes) for block in blocks])[:-1])
    return any(np.isin(b.nodes[own], used).any() for b, own in zip(blocks, parts, strict=True))


def _check_finite(values: Floats, owner: str, labels: Integers, what: str) -> None:
    if len(faulty := np.flatnonzero(~(np.abs(values) < HUGE).all(axis=0))):
        raise InputError(
            f"{owner} {labels[faulty[0]]}: its {what} is missing, NaN or infinite "
            f"(as at {len(faulty)} of the {len(labels)} {owner}s)"
        )


def _revolved(solid: Solid, axis: str | None, *, is_cylindrical: bool) -> Solid:
    """The section with its radius along x."""
    points, stress = solid.points, solid.stress
    tolerance = _FLAT * np.abs(points).max()
    if np.ptp(points[2]) > tolerance:
        raise InputError(
            "has only shell or surface elements, which are unsupported; an axisymmetric section "
            "must lie in the plane of x and y"
        )
    if axis is None:
        raise InputError(
            'the mesh is plane. If it is axisymmetric, name its axis with axis = "y" or "x"; '
            "plane stress and plane strain are unsupported"
        )
    if axis == "x":
        points = points[[1, 0, 2]]
        stress = stress if is_cylindrical else stress[_X_FOR_Y]
    if points[0].min() < -tolerance:
        raise InputError(f"the section has negative radii about the {axis} axis")
    return replace(solid, points=points, stress=stress)


def _surface_cautions(keys: MeshKeys, touching: int) -> Iterator[Caution]:
    effect = "That makes a part look weaker than it is, and a specimen's material stronger."
    if keys.copies > 1 and keys.symmetry_planes is None:
        yield Caution(
            "inner-faces",
            f"The cut faces of the symmetric model count as free surface. {effect} Name them "
            "under symmetry_planes.",
        )
    if touching:
        yield Caution(
            "inner-faces",
            f"{touching} faces of the mesh lie on one another, and count as free surface. {effect} "
            "If they are bonded, merge their nodes.",
        )
