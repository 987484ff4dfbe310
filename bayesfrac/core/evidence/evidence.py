"""What tests can tell of an ageing. These defaults serve any that has no companion of its own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

from bayesfrac.ageing import SHARED
from bayesfrac.ageing.ageing import Ageing
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution
from bayesfrac.laws.law import Law
from bayesfrac.laws.parameter import Derived, Values

NONE_IN_TIME = "no specimen failed in time under load"

Kind = TypeVar("Kind", bound=Ageing)


@dataclass(frozen=True)
class Evidence(Generic[Kind]):
    """Which form of an ageing suits the tests, what they leave open, and what to report of it."""

    ageing: Kind

    def is_called_for(self, tests: Observations, stated: Collection[str]) -> bool:
        """Tell whether these tests, or the parameters that the study states, ask for it."""
        return any(own.name in stated for own in self.ageing.statable if own not in SHARED)

    def suited_to(
        self, tests: Observations, stated: Collection[str], *, scale_is_open: bool
    ) -> Kind:
        """Return the form that the tests can determine.

        `scale_is_open` where nothing is stated of the law's stress scale.
        """
        return self.ageing

    def fixed_by(self, tests: Observations) -> dict[str, float]:
        """Return the values of those parameters that only record something of the tests."""
        return {}

    @property
    def rates_alone(self) -> bool:
        """Whether stress rates are all that tells of the inert strength."""
        return False

    def unidentified(
        self,
        law: Law,
        tests: Observations,
        known: Collection[str],
        *,
        has_level: bool,
        has_ratio: bool,
    ) -> dict[str, str]:
        """Return the parameters that the tests cannot determine, and why.

        `has_level` where the inert strength is known, and `has_ratio` where the scatter of both
        strength and life is.
        """
        names = [parameter.name for parameter in self.ageing.parameters]
        if not (tests.timed & tests.failed).any():
            return dict.fromkeys(names, NONE_IN_TIME)
        if has_level or set(names) <= set(known):
            return {}
        # Lifetimes alone seldom tell a weak material from one that ages fast.
        return dict.fromkeys([*names, *law.scales], "no specimen broke in a strength test")

    def in_products(self, names: Collection[str]) -> list[str]:
        """Return the parameters, not among these `names`, that appear only in a product."""
        return []

    def assumed(self, law: Law, free: Values) -> Collection[str]:
        """Return those of these draws that rest on their priors, however narrow they are."""
        return ()

    def derived(self, law: Law, values: Values) -> Iterator[Derived]:
        """Yield figures to report beside the parameters."""
        return iter(())

    def inseparable(self, tests: Observations) -> Iterator[Caution]:
        """Yield which parameters these tests cannot tell apart, and the test that would."""
        return iter(())

    def cautions(self, law: Law, names: Collection[str]) -> Iterator[Caution]:
        """Yield what a reviewer must know of a fit with the parameters of these `names`."""
        return iter(())
