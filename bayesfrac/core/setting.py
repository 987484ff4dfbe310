"""Everything about a study that is the same for each of its laws."""

from dataclasses import dataclass, field, replace
from typing import Self

from bayesfrac.bodies.body import Part
from bayesfrac.core.observations import Observations
from bayesfrac.core.requirement import Requirement
from bayesfrac.errors import Caution


@dataclass(frozen=True)
class Setting:
    """`origins` says where each population of flaws lies. `draws` counts those of one chain."""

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

    def seen_by(self, origin: str) -> Self:
        """As if the flaws of this origin were the only ones."""
        if not origin:
            return self
        flaws = self.origins[origin]
        return replace(
            self,
            flaws=flaws,
            reference_size=self.reference_size if flaws == self.flaws else 1.0,
            observations=self.observations.seen_by(origin, flaws),
            part=self.part.holding(flaws),
            origins={},
        )
