"""What a reader hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesfrac.bodies.mesh.field import Block, Integers
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import InputError


@dataclass
class Results:
    """One step of a result, in the file's units, with elements in VTK's order of nodes.

    Each array holds one component. Without labels, nodes and elements count from 0.
    """

    points: Floats
    blocks: list[Block]
    nodal: dict[str, Floats]
    elemental: dict[str, Floats] = field(default_factory=dict)
    step: str | None = None
    node_labels: Integers | None = None
    element_labels: Integers | None = None
    usual_order: Sequence[str] | None = None
    either_handed: bool = False


def choose_step(steps: Sequence[str], wanted: Any) -> tuple[int, str | None]:
    """The index of a step and, where there are several, its description."""
    if wanted == "last" or (wanted is None and len(steps) == 1):
        wanted = len(steps)
    if type(wanted) is int and 1 <= wanted <= len(steps):
        words = f"step {wanted} of {len(steps)} ({steps[wanted - 1]})"
        return wanted - 1, words if len(steps) > 1 else None
    shown = [f"{number} ({words})" for number, words in enumerate(steps, start=1)]
    shown = shown if len(shown) < 9 else [*shown[:4], "...", *shown[-3:]]
    raise InputError(
        f'choose a step by its number, or with step = "last"; the file has {", ".join(shown)}'
    )


def vertical_edges_last(kind: str, nodes: Integers) -> Integers:
    """Exodus and CalculiX's results list a quadratic brick's or wedge's upright edges second."""
    if kind not in ("wedge15", "wedge18", "hexahedron20", "hexahedron27"):
        return nodes
    side = 3 if kind.startswith("wedge") else 4
    order = np.arange(nodes.shape[1])
    order[3 * side : 5 * side] = np.roll(order[3 * side : 5 * side], side)
    return nodes[:, order]
