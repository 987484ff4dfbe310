"""How the sampler moves an ageing's parameters. These defaults serve any ageing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import Maths, Tensor
from bayesfrac.laws.parameter import Take, Values

# Centres the law's parameters around ln of a typical inert stress.
CentreLaw = Callable[[Take, Tensor], None]

Kind = TypeVar("Kind", bound=Ageing)


@dataclass(frozen=True)
class Centring(Generic[Kind]):
    """By default only the law is centred, and the ageing starts in the middle of its priors."""

    ageing: Kind

    def is_centred(self, name: str, prior: Prior) -> bool:
        """Tell whether `centre` may shift this parameter: as a rule, if its prior says nothing."""
        return prior.vague

    def anchors(self, tests: Observations) -> dict[str, Tensor]:
        """Return what is typical of the tests, for `centre` and `first_guess`."""
        return {}

    def centre(
        self, xp: Maths, law: Law, centre_law: CentreLaw, take: Take, anchors: Values
    ) -> None:
        """Choose the sampler's coordinates as `Law.centre` does, for the parameters of both."""
        centre_law(take, anchors["log_strength"])

    def first_guess(self, anchors: Values) -> dict[str, Tensor]:
        """Return a start in the coordinates of `centre`.

        The law's own guess for its stress scale is the anchor `scale_guess`.
        """
        return {own.name: middle_of(Prior.default(own)) for own in self.ageing.parameters}


def middle_of(prior: Prior) -> float:
    """Return an unconstrained value that is typical of a prior."""
    centre, spread = prior.centre_and_spread()
    return np.log(spread / 2) if prior.family == "half-normal" else centre


def typical_log(values: Tensor, *choices: Tensor) -> Tensor:
    """Return the mean ln of the values, in the first of these selections that has any."""
    return np.log(next((values[among] for among in choices if among.any()), np.ones(1))).mean()
