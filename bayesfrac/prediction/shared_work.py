"""What the predictions for many stresses have in common."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from bayesfrac.core.warm_search import Solver, WarmSearch
from bayesfrac.prediction.risk import Risk

Result = TypeVar("Result")


@dataclass
class Remembered:
    """The results and the searches of risks that differ in their stress alone."""

    # Kept alive, since the key holds their identities.
    subjects: tuple[object, ...] = ()
    results: dict[Hashable, Any] = field(default_factory=dict)
    searches: dict[Hashable, WarmSearch] = field(default_factory=lambda: defaultdict(WarmSearch))

    def once(self, name: Hashable, compute: Callable[[], Result]) -> Result:
        """A result that does not depend on the stress, computed when it is first asked for."""
        if name not in self.results:
            self.results[name] = compute()
        return self.results[name]

    def solver(self, name: Hashable, log_stress: float) -> Solver:
        """The search of this name, which starts from its roots at the last stresses."""
        return self.searches[name].at(log_stress)


class SharedWork:
    """Give one of these to every prediction of a grid, for any fit, part and service.

    It changes no figure beyond the tolerance of a search.
    """

    def __init__(self) -> None:
        self._remembered: dict[Hashable, Remembered] = {}

    def of(self, risk: Risk) -> Remembered:
        if risk.superposed:  # under fields the stress is where every search starts
            return Remembered()
        service, part = replace(risk.service, stress=1.0, load=None, load_kind=None), risk.part
        subjects = risk.material, part.body, *part.others.values()
        identities = tuple(map(id, subjects))
        key = identities, tuple(part.others), part.count, part.lots, service, _digest(risk)
        return self._remembered.setdefault(key, Remembered(subjects))


def _digest(risk: Risk) -> bytes:
    """Tells apart the draws of one material: its batches, its thinnings and its refits."""
    digest = hashlib.sha256()
    for draws in (*risk.draws.values(), *(risk.typical or {}).values()):
        digest.update(draws.tobytes())
    return digest.digest()
