"""Beams and shells, which CalculiX writes as the bricks and wedges that it expands them into.

Only the numbers of their nodes tell them from solids. Each node of a beam becomes eight in a row,
and each node of a shell three, of which a linear one leaves out the middle.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.mesh.tensors import shear_on
from bayesfrac.io.mesh.readers.results import Results, Unfit

_BEAM = "are beams, which CalculiX writes as full bars whatever their section; solve it with solids"
_FLAT_SHELL = (
    "are shells whose stress has lost its bending, as that of S4R does; solve it with S8R shells "
    "or with solids"
)
_ENDS = [0, 3, 7, 4], [1, 2, 6, 5]  # of a beam, each in the order of its new nodes
_SAME, _SHEARED = 1e-4, 1e-3  # of the highest stress
_COMPONENTS = ("XX", "YY", "ZZ", "XY", "YZ", "ZX")


def unfit_elements(results: Results, labels: Integers) -> Iterator[Unfit]:
    """`labels` are those of the nodes."""
    beams = np.concatenate([_are_beams(block, labels) for block in results.blocks])
    if beams.any():
        yield Unfit(beams, _BEAM)
    if "STRESS:XX" in results.nodal:
        shells = [_lack_bending(block, labels, results) for block in results.blocks]
        if any(map(np.any, shells)):
            yield Unfit(np.concatenate(shells), _FLAT_SHELL)


def _are_beams(block: Block, labels: Integers) -> NDArray[np.bool]:
    found = np.full(len(block.nodes), block.kind.startswith("hexahedron"))
    if found.any():
        first, second = (labels[block.nodes[:, end[0]]] for end in _ENDS)
        found = (first > 2) & (second > 2) & ((second - first) % 8 == 0)
        for end in _ENDS:
            found[found] = (np.diff(labels[block.nodes[found][:, end]]) == 1).all(axis=1)
    return found


def _lack_bending(block: Block, labels: Integers, results: Results) -> NDArray[np.bool]:
    """Both faces have one stress, though the shear across the wall shows that it is bent."""
    found = np.full(len(block.nodes), block.kind in ("hexahedron", "wedge"))
    if found.any():
        lower, upper = np.split(block.nodes, 2, axis=1)
        found = labels[upper[:, 0]] - labels[lower[:, 0]] == 2
        found[found] = ~np.isin(labels[lower[found]] + 1, labels).any(axis=1)
    if not found.any():
        return found
    lower, upper = lower[found].ravel(), upper[found].ravel()
    stress = np.array([results.nodal[f"STRESS:{own}"] for own in _COMPONENTS])
    peak = np.nanmax(np.abs(stress[:, lower]))
    is_flat = np.nanmax(np.abs(stress[:, upper] - stress[:, lower])) <= _SAME * peak
    across = (results.points[upper] - results.points[lower]).T
    shear = shear_on(stress[:, lower], across / np.linalg.norm(across, axis=0).clip(1e-300))
    return found & (is_flat and np.nanmax(shear) > _SHEARED * peak)
