"""Which elements of a result are of the brittle material."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.errors import Caution, InputError, Objection, listed, located, unknown
from bayesfrac.io.mesh.readers.results import Group

ALL = "all"
_MOST_NAMED, _JUMP = 12, 1.5


def brittle(
    groups: Sequence[Group], wanted: Any, is_solid: NDArray[np.bool]
) -> tuple[NDArray[np.bool], list[str]]:
    """Which elements count, and that in words."""
    every = np.full(len(is_solid), True)
    present = [group for group in groups if (group.members & is_solid).any()]
    if wanted is None:
        if (apart := told_apart(groups, is_solid)) and apart[0].is_material:
            raise InputError(which_are_brittle(apart, is_solid))
        return every, []
    names = [str(name).strip() for name in (wanted if isinstance(wanted, list) else [wanted])]
    by_label = {label.casefold(): group for group in (*groups, *present) for label in group.labels}
    if names == [ALL] and ALL not in by_label:
        return every, ["all materials taken as brittle"] * (len(present) > 1)
    chosen = ~every
    with located("material"):
        if not (groups and names):
            raise InputError("the result tells no materials, blocks or sets apart; leave it out")
        for name in names:
            if name.casefold() not in by_label:
                raise unknown("material", name, [label for own in groups for label in own.labels])
            chosen |= by_label[name.casefold()].members
    left_out = int((is_solid & ~chosen).sum())
    return chosen, [f"material {listed(names)} ({left_out} other elements left out)"]


def told_apart(groups: Sequence[Group], is_solid: NDArray[np.bool]) -> list[Group]:
    """Those with solid elements, unless each holds them all."""
    present = [group for group in groups if (group.members & is_solid).any()]
    return present if any((is_solid & ~group.members).any() for group in present) else []


def unstated_material(groups: Sequence[Group], is_solid: NDArray[np.bool]) -> Caution:
    """For blocks that may well be of one material."""
    words = which_are_brittle(groups, is_solid)
    return Objection("material-unstated", f"All of the result counts as brittle, but it {words}.")


def seem_one_material(solid: Solid, members: Sequence[NDArray[np.bool]]) -> bool:
    """Whether the blocks are bonded, and the stress jumps no more between them than within."""
    owners = np.concatenate([r.places.repeat(r.nodes.shape[1]) for r in solid.regions()])
    nodes = np.concatenate([block.nodes.ravel() for block in solid.blocks])
    touches = np.array([np.bincount(nodes, own[owners]) > 0 for own in members])
    is_shared = touches.sum(axis=0) > 1
    if solid.at_nodes or not (touches & is_shared).any(axis=1).all():
        return False
    by_node = pd.DataFrame(solid.stress[:, owners].T).groupby(nodes)
    jumps = (by_node.max() - by_node.min()).max(axis=1).to_numpy()
    is_near = np.bincount(nodes, np.isin(owners, owners[is_shared[nodes]])) > 0
    within = jumps[is_near & ~is_shared]
    return bool(len(within) and jumps[is_shared].mean() < _JUMP * within.mean())


def which_are_brittle(groups: Sequence[Group], is_solid: NDArray[np.bool]) -> str:
    def described(group: Group) -> str:
        *number, name = group.labels
        count = f"{(group.members & is_solid).sum()} elements"
        return f"{name} ({', '.join([*(f'number {own}' for own in number), count])})"

    names = [
        *map(described, groups[:_MOST_NAMED]),
        *(["others"] if len(groups) > _MOST_NAMED else []),
    ]
    return (
        f"has several materials, blocks or sets: {listed(names)}. Say which are brittle, as with "
        f'material = ["{groups[0].labels[-1]}"], or set material = "{ALL}"'
    )
