"""The stress that a flaw of fixed orientation feels, while the principal axes may turn.

Stresses are by component, state and point. NUMERICS.md gives the reasons.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.mesh.tensors import PAIRS, as_matrices, principal_stresses
from bayesfrac.bodies.spectrum import Floats

# Relative to the largest stress at a point: principal stresses that count as equal, and a shear
# that may be the rounding of a result with five digits.
_EQUAL, _ROUNDING = 3e-4, 2e-5
_GOLDEN = (np.sqrt(5) - 1) / 2
# Steps that leave no pattern between the points' sets of directions.
_SHIFTS = np.array([0.7548776662, 0.5698402910])[:, None]


def principal_axes(stress: Floats, tiebreak: Floats) -> list[Floats]:
    """The axes of a tensor at each point, highest first. Where they are open, the tiebreak's."""
    values, axes = np.linalg.eigh(as_matrices(stress))
    is_apart = np.diff(values) > _EQUAL * np.abs(values).max(axis=1, keepdims=True)
    if (tied := ~is_apart.all(axis=1)).any():
        ranks = np.pad(is_apart[tied].cumsum(axis=1), [(0, 0), (1, 0)])
        other = as_matrices(tiebreak[:, tied])
        other = other / np.abs(other).max(axis=(1, 2), keepdims=True).clip(1e-300)
        ranked = axes[tied] * ranks[:, None] @ axes[tied].swapaxes(1, 2)
        axes[tied] = np.linalg.eigh(ranked + 1e-7 * other)[1]
    return list(axes.T[::-1])


def envelope(stress: Floats, highest: Floats) -> Floats:
    """Three stresses along x, y and z that together pull on every plane at least as hard as this.

    Without shear they are the stresses themselves. `highest` is the first principal stress.
    """
    normal, shears = stress[:3], np.abs(stress[3:])
    shears = np.maximum(shears - _ROUNDING * np.abs(normal).max(axis=0), 0)
    if not shears.any():
        return normal
    # A shear c is covered by raising one axis by r and the other by c²/r. The lower takes more.
    raised = normal.copy()
    for shear, (i, j) in zip(shears, PAIRS[3:], strict=True):
        high, low = np.maximum(normal[i], normal[j]), np.minimum(normal[i], normal[j])
        closeness = np.square(np.square(low.clip(0) / high.clip(1e-30))).clip(1e-30)
        more = np.minimum(np.sqrt(shear * (shear + high - low)), shear / closeness)
        more = np.maximum(more, np.minimum(-low, 100 * shear))  # compression is free to give up
        less, is_first_higher = shear * shear / more.clip(1e-30), normal[i] >= normal[j]
        raised[i] += np.where(is_first_higher, less, more)
        raised[j] += np.where(is_first_higher, more, less)
    raised = np.minimum(raised, highest)
    # Whatever that guess, this shift makes it just enough.
    return raised + principal_stresses(np.concatenate([normal - raised, stress[3:]]))[0]


def crack_normals(points: int, count: int, *, in_plane: bool) -> Floats:
    """So many normals for each point, evenly over all orientations: by axis, point and crack."""
    first, second = ((0.5 + _SHIFTS * np.arange(points)) % 1)[..., None]
    evenly = (np.arange(count) + first) / count
    if in_plane:
        return np.array([np.cos(np.pi * evenly), np.sin(np.pi * evenly), np.zeros_like(evenly)])
    azimuth, sine = 2 * np.pi * (_GOLDEN * np.arange(count) + second), np.sqrt(1 - evenly**2)
    return np.array([evenly, sine * np.cos(azimuth), sine * np.sin(azimuth)])


def crack_stress(
    criterion: Criterion,
    stresses: Floats,
    normals: Floats,
    superposed: Callable[[Floats], Floats],
    is_ramp: NDArray[np.bool] | None = None,
) -> Floats:
    """The stress that opens a crack, by state and crack.

    `stresses` is by component, field and crack, and `superposed` turns fields into states.
    `is_ramp` says which states the load leaves steadily, so that it passes through those between.
    """
    (xx, yy, zz, xy, yz, zx), (x, y, z) = stresses, normals
    tractions = [xx * x + xy * y + zx * z, xy * x + yy * y + yz * z, zx * x + yz * y + zz * z]
    normal = superposed(tractions[0] * x + tractions[1] * y + tractions[2] * z)
    if criterion.name != "batdorf":
        return normal
    traction = superposed(np.array(tractions))
    found = criterion.with_shear(normal, np.square(traction).sum(axis=0)) * (normal > 0)
    if is_ramp is not None:
        # Shear acts in full as soon as a crack opens. The closed end of a ramp stands for that.
        state, crack = np.nonzero(np.diff(normal > 0, axis=0) & is_ramp[:, None])
        before, after = normal[state, crack], normal[state + 1, crack]
        share = before / (before - after)
        there = (1 - share) * traction[:, state, crack] + share * traction[:, state + 1, crack]
        opening = criterion.with_shear(np.zeros(len(share)), np.square(there).sum(axis=0))
        np.maximum.at(found, (state + (before > 0), crack), opening)
    return found
