"""A checked study, ready to be fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

from bayesfrac.core.identifiability import SIZE_EXPONENT_USEFUL, size_exponent_error
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.setting import Setting
from bayesfrac.design.provenance import Provenance
from bayesfrac.errors import Caution
from bayesfrac.laws import USUAL_LAWS
from bayesfrac.laws.law import Law
from bayesfrac.laws.titles import law_in_words


@dataclass(frozen=True)
class Study:
    """`source` names the study in messages.

    Laws that the user named must all be fitted. Draws are added to meet the aim for the Monte Carlo
    error, unless the user named their number.
    """

    source: str
    setting: Setting
    laws: dict[str, Law]
    laws_are_named: bool
    left_out: tuple[Caution, ...]
    draws_are_named: bool
    provenance: Callable[[], Provenance]

    def with_observations(self, observations: Observations, draws: int, seed: int) -> Self:
        """More specimens may bring in a law that was left out."""
        stated = self.setting.priors[""]
        laws = default_laws(observations, stated)[0] if self.left_out else self.laws
        setting = replace(self.setting, observations=observations, draws=draws, seed=seed)
        setting = replace(setting, laws=tuple(laws))
        return replace(self, setting=setting, laws=laws, draws_are_named=True)


def default_laws(
    tests: Observations, priors: Mapping[str, Prior]
) -> tuple[dict[str, Law], list[Caution]]:
    """Those of which the tests or the stated priors can say something, and a word on the others."""
    laws, left_out = {}, []
    for name, law in USUAL_LAWS.items():
        exponent = law.size_exponent
        if (
            exponent
            and exponent not in priors
            and size_exponent_error(tests) > SIZE_EXPONENT_USEFUL
        ):
            message = f"{law_in_words(name)} is left out: the specimens differ too little in size."
            left_out += [Caution("law-left-out", message)] if len(tests) else []
        elif len(tests) or any(parameter.name in priors for parameter in law.parameters):
            laws[name] = law
    return laws or {"weibull": USUAL_LAWS["weibull"]}, left_out
