"""What run-outs can tell of a fatigue limit."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from bayesfrac.ageing.arrhenius import are_mixed
from bayesfrac.ageing.fatigue_limit import LAST_FAILURE, LAST_RUNOUT, LIMIT, ONSET, FatigueLimit
from bayesfrac.core.evidence.crack_growth import CrackGrowthEvidence
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution, UnidentifiedError
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.parameter import Derived, Values


class FatigueLimitEvidence(CrackGrowthEvidence[FatigueLimit]):
    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> FatigueLimit:
        if LIMIT.name in stated:  # it is a share of the inert strength, which must then be known
            is_open = scale_is_open and bool(tests.ramped.any())
            return replace(
                super().suited_to(tests, stated, scale_is_open=is_open), limit=LIMIT.name
            )
        law, doses = super().suited_to(tests, stated, scale_is_open=scale_is_open), _doses(tests)
        if not 0 < doses[LAST_FAILURE.name] < doses[LAST_RUNOUT.name]:
            return law
        held = tests.only(tests.held)
        differ = np.ptp(held.frequency) or np.ptp(held.swing) or are_mixed(held.temperature)
        if differ or held.stepped.any():
            raise UnidentifiedError(
                "a fatigue limit is fitted only to lifetimes at one temperature, ratio and "
                "frequency, without steps. Keep those of the service, or state fatigue_limit"
            )
        return replace(
            law,
            limit=ONSET.name,
            temperature=float(held.temperature.max()) if law.is_thermal else 0.0,
            ratio=float(1 - held.swing[0]) if held.frequency[0] else 0.0,
            frequency=float(held.frequency[0]),
        )

    def fixed_by(self, tests: Observations) -> dict[str, float]:
        return _doses(tests) if self.ageing.limit == ONSET.name else {}

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        yield from super().derived(law, values)
        if self.ageing.limit == ONSET.name and self.ageing.reach.fast_fracture:
            limit = np.exp(self.ageing.log_limit(NUMPY, values))
            meaning = "K_th/K_Ic, or 0 where no run-out supports one"
            sources = (*(own.name for own in self.ageing.parameters),)
            yield Derived(LIMIT.name, meaning, "", sources, limit * (limit > 1e-100))

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        yield from super().cautions(law, names)
        if not self.ageing.limit:
            yield Caution(
                "no-fatigue-limit",
                "No run-out went on beyond the σ²t of the last failure, so no fatigue limit is "
                "credited, and the figures under that form are the power law's.",
            )


def _doses(tests: Observations) -> dict[str, float]:
    """The highest σ²t at which a specimen may have failed, and that which a run-out has borne."""
    doses = tests.stress**2 * tests.time
    return {
        LAST_FAILURE.name: float(doses[tests.held & tests.broke].max(initial=0)),
        LAST_RUNOUT.name: float(doses[tests.held & ~tests.broke].max(initial=0)),
    }
