"""What the predictions for many stresses have in common."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

from bayesfrac.core.memo import Memo
from bayesfrac.core.warm_search import Solver, WarmSearch
from bayesfrac.prediction.risk import Risk


class Remembered(Memo):
    """The results and the searches of risks that differ in their stress alone."""

    def __init__(self, subjects: tuple[object, ...] = ()) -> None:
        super().__init__()
        self.subjects = subjects  # kept alive, since the key holds their identities
        self.searches: dict[Hashable, WarmSearch] = defaultdict(WarmSearch)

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
        draws = risk.kept_draws.digest, bool(risk.typical)
        key = identities, tuple(part.others), part.count, part.lots, service, draws
        return self._remembered.setdefault(key, Remembered(subjects))
