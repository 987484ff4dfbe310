"""What tests can tell of exponential crack growth."""

from collections.abc import Collection

from bayesfrac.ageing.exponential import BETA, LIFE_SCALE, Exponential
from bayesfrac.core.evidence.growth_law import GrowthEvidence, levels_of
from bayesfrac.core.observations import Observations
from bayesfrac.errors import UnidentifiedError
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Values


class ExponentialEvidence(GrowthEvidence[Exponential]):
    """Tests in time tell the local exponent βk. Only the inert strength tells β from k."""

    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> Exponential:
        is_open = scale_is_open and (BETA.name not in stated or tests.ramped.any())
        law = super().suited_to(tests, stated, scale_is_open=bool(is_open))
        if law.rates_alone and BETA.name not in stated and levels_of(tests) < 2:
            raise UnidentifiedError(
                "the data cannot fix beta (it needs failures at two stress rates). Add tests, or "
                "give a value or a prior under [parameters]"
            )
        return law

    @property
    def slopes(self) -> list[str]:
        return [BETA.name, LIFE_SCALE.name]

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        found = super().assumed(law, free)
        return (*found, BETA.name) if found else ()
