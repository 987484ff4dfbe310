"""A study as it was read and checked: all that is the same for each of its laws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from bayesfrac.bodies.body import Part
from bayesfrac.core.identifiability import SIZE_EXPONENT_USEFUL, size_exponent_error
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.provenance import Provenance
from bayesfrac.errors import Caution
from bayesfrac.laws import USUAL_LAWS, as_law
from bayesfrac.laws.law import Law
from bayesfrac.laws.titles import law_in_words
from bayesfrac.service.service import Service


@dataclass(frozen=True)
class Study:
    """`service` is the requirement, resolved once for the part. `origins` says where each
    population of flaws lies. `draws` counts those of one chain.

    `priors` are those stated for each origin, and for "". `assumed_inert` numbers the series of
    strengths that state no stress rate. `accepted` gives the reason by an objection's code.
    `medium` is that in which the cracks grew. `flaws_are_open` where the study does not say where
    they lie. `compressive_strength` is in MPa. `growth` has any forms of crack growth that the
    study names, and `form` is that one of them under which its laws are fitted. `retention` has
    any stated shares of the strength, by their rising temperatures in K.

    The fields from `source` on serve only the run that read them, and are not saved. `source`
    names the study in messages. Laws that the user named must all be fitted. Draws are added to
    meet the aim for the Monte Carlo error, unless the user named their number.
    """

    title: str
    laws: tuple[str, ...]
    flaws: str
    reference_size: float
    observations: Observations
    service: Service
    seed: int = 1
    draws: int = 2000
    sampler: str = "nutpie"
    cautions: tuple[Caution, ...] = ()
    origins: dict[str, str] = field(default_factory=dict)
    priors: dict[str, dict[str, Prior]] = field(default_factory=lambda: {"": {}})
    assumed_inert: tuple[int, ...] = ()
    accepted: dict[str, str] = field(default_factory=dict)
    medium: str = ""
    flaws_are_open: bool = False
    compressive_strength: float | None = None
    growth: tuple[str, ...] = ()
    form: str = ""
    retention: dict[float, Prior] = field(default_factory=dict)

    source: str = field(default="", compare=False)
    revision: str = field(default="", compare=False)
    own_laws: Mapping[str, Law] = field(default_factory=dict, compare=False)
    left_out: tuple[Caution, ...] = field(default=(), compare=False)
    laws_are_named: bool = field(default=False, compare=False)
    draws_are_named: bool = field(default=False, compare=False)
    provenance: Callable[[], Provenance] | None = field(default=None, compare=False)

    @property
    def part(self) -> Part:
        return self.service.part

    def law(self, law: str | Law) -> Law:
        """Return this law, or the user's own of this name, or else the package's."""
        return as_law(self.own_laws.get(law, law) if isinstance(law, str) else law)

    def with_observations(self, observations: Observations, draws: int, seed: int) -> Self:
        """Return the study of other specimens, which may bring in a law that was left out."""
        laws = default_laws(observations, self.priors[""])[0] if self.left_out else self.laws
        study = replace(self, observations=observations, draws=draws, seed=seed)
        return replace(study, laws=tuple(laws), draws_are_named=True)

    @property
    def seen_flaws(self) -> list[str]:
        """Where the flaws lie that the specimens broke from."""
        return list(dict.fromkeys(self.origins.values())) or [self.flaws]

    @property
    def open_flaws(self) -> list[str]:
        """Where else the flaws might lie, since the study does not say."""
        return list(self.observations.others) if self.flaws_are_open else []

    def seen_by(self, origin: str) -> Self:
        """As if the flaws of this origin were the only ones."""
        return self.holding(self.origins[origin], origin) if origin else self

    def holding(self, flaws: str, origin: str = "") -> Self:
        """As if the flaws all lay there."""
        return replace(
            self,
            flaws=flaws,
            reference_size=self.reference_size if flaws == self.flaws else 1.0,
            observations=self.observations.seen_by(origin, flaws),
            service=replace(self.service, part=self.part.holding(flaws)),
            origins={},
        )


def default_laws(
    tests: Observations, priors: Mapping[str, Prior]
) -> tuple[dict[str, Law], list[Caution]]:
    """Return the laws of which the tests or the priors say something, and a word on the others."""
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
