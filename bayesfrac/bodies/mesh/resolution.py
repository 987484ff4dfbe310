"""How far a mesh may understate its stresses, judged from the result itself.

An element misses the part of the stress that is of higher order than it can hold. That part grows
with the change of stress across the element: in proportion for a linear one, and with the square
for a quadratic one. The coefficients cover the solved cases of benchmarks/mesh_error.py.
"""

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats

_LINEAR, _QUADRATIC = 2.0, 0.23
_NEIGHBOURS = 8
_NEGLIGIBLE = 0.3  # of the peak stress


def allowance(highest: Floats, lowest: Floats, *, is_quadratic: bool) -> Floats:
    """The factor by which the true stress may exceed that of each element.

    `highest` and `lowest` are the ends of the first principal stress across it.
    """
    change = 1 - np.divide(lowest.clip(0), highest, out=np.ones(len(highest)), where=highest > 0)
    return 1 + (_QUADRATIC * change**2 if is_quadratic else _LINEAR * change)


def lowest_nearby(stress: Floats, centres: Floats | None) -> Floats:
    """On the faces of elements without nodes: halfway to that of their lowest neighbour.

    Where their places are not known, any may lie beside any.
    """
    if centres is None:
        return (stress + stress.min().clip(0)) / 2
    lowest, loaded = stress.copy(), stress > _NEGLIGIBLE * stress.max()
    ranks = range(1, min(len(stress), _NEIGHBOURS + 1) + 1)
    nearest = scipy.spatial.KDTree(centres).query(centres[loaded], list(ranks))[1]
    lowest[loaded] = stress[nearest].min(axis=1)
    return (stress + lowest.clip(0)) / 2
