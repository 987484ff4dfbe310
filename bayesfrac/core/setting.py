"""Everything about a study that is the same for each of its laws."""

from dataclasses import dataclass, field, replace
from typing import Self

from bayesfrac.bodies.body import Part
from bayesfrac.core.observations import Observations
from bayesfrac.core.priors import Prior
from bayesfrac.core.requirement import Requirement
from bayesfrac.errors import Caution


@dataclass(frozen=True)
class Setting:
    """`origins` says where each population of flaws lies. `draws` counts those of one chain.

    `priors` are those stated for each origin, and for "". `assumed_inert` numbers the series of
    strengths that state no stress rate. `accepted` gives the reason by an objection's code.
    `medium` is that in which the cracks grew.
    """

    title: str
    laws: tuple[str, ...]
    flaws: str
    reference_size: float
    observations: Observations
    part: Part
    requirement: Requirement = field(default_factory=Requirement)
    seed: int = 1
    draws: int = 2000
    sampler: str = "nutpie"
    cautions: tuple[Caution, ...] = ()
    origins: dict[str, str] = field(default_factory=dict)
    priors: dict[str, dict[str, Prior]] = field(default_factory=lambda: {"": {}})
    assumed_inert: tuple[int, ...] = ()
    accepted: dict[str, str] = field(default_factory=dict)
    medium: str = ""

    @property
    def open_flaws(self) -> list[str]:
        """Where else the flaws might lie, since the study does not say."""
        return [] if self.origins else list(self.observations.others)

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
            part=self.part.holding(flaws),
            origins={},
        )
