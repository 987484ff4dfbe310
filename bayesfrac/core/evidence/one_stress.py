"""What lifetimes at a single stress can tell."""

from collections.abc import Collection, Iterator

import numpy as np

from bayesfrac.ageing.one_stress import SHAPE, OneStress
from bayesfrac.core.evidence.evidence import Evidence
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution
from bayesfrac.laws.law import Law
from bayesfrac.units import figure


class OneStressEvidence(Evidence[OneStress]):
    def unidentified(
        self,
        law: Law,
        tests: Observations,
        known: Collection[str],
        *,
        has_level: bool,
        has_ratio: bool,
    ) -> dict[str, str]:
        if len(np.unique(tests.time[tests.failed])) > 1:
            return {}
        return {SHAPE.name: "it needs failures at two different times, after any first inspection"}

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        yield Caution(
            "one-stress",
            f"All lifetimes are at {figure(self.ageing.stress)} MPa. They give the life at that "
            "stress, but no admissible stress, and so cannot show that a requirement is met. For "
            "that, add a second stress or inert strengths, or give n under [parameters].",
        )
