"""A weighted sample that stands for many stressed points: every weighty one, and a few others."""

import numpy as np

from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.spectrum import Floats

_FOR_ANY_POINT = 0.05
_PROOF_SHARES = (1.0, 0.7, 0.5, 0.35, 0.2)  # of its stress, that crack growth leaves as a margin


def sample(importance: Floats, level: Floats, count: int) -> tuple[Integers, Floats]:
    """About `count` indices, and their weights. They lie at even steps in order of `level`."""
    chance = (importance > 0).astype(float)
    if chance.sum() > count:
        chance = importance * (count / importance.sum())
        for _ in range(8):  # what the certain ones leave over goes to the others
            chance = chance.clip(max=1)
            left = chance[chance < 1].sum()
            chance = chance * max(1, (count - (chance == 1).sum()) / max(left, 1e-100))
        chance = chance.clip(max=1)
    order = np.flatnonzero(chance < 1)
    order = order[np.argsort(level[order], kind="stable")]
    is_hit = np.diff(np.floor(0.5 + chance[order].cumsum()), prepend=0) > 0
    chosen = np.sort(np.concatenate([np.flatnonzero(chance == 1), order[is_hit]]))
    return chosen, 1 / chance[chosen]


def shares(values: Floats) -> Floats:
    """The values over their sum along the last axis; all zero if that is."""
    return values / values.sum(axis=-1, keepdims=True).clip(1e-300)


def by_stress(
    views: Floats, size: Floats, proof: Floats | None, count: int
) -> tuple[Integers, Floats]:
    """A sample for any law. Each of the `views` is a stress that may decide, the highest first."""
    importance, views = _FOR_ANY_POINT * shares(size), np.maximum(views, 0, dtype=float)
    tops = views.max(axis=1, keepdims=True).clip(1e-30)
    power = np.square(views / tops)
    for _ in range(4):  # moduli of 2, 6, 18 and 54
        importance += shares(size * power).mean(axis=0)
        power *= power * power
    if proof is not None:
        service, proved = (_eighth(stress / tops[0]) for stress in (views[0], proof.clip(0)))
        for share in _PROOF_SHARES:
            importance += shares(size * (service - share**8 * proved).clip(0))
    return sample(importance, views[0], count)


def _eighth(values: Floats) -> Floats:
    return np.square(np.square(np.square(values)))
