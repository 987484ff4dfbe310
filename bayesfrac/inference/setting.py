"""Everything about a study that is the same for each of its laws."""

from dataclasses import dataclass, field, replace

import numpy as np

from bayesfrac.bodies.body import Body, Part
from bayesfrac.errors import Caution
from bayesfrac.inference.evidence import Evidence
from bayesfrac.requirement import Requirement
from bayesfrac.specimens.names import RUNOUT


@dataclass(frozen=True)
class Origin:
    """A population of flaws, and the evidence's bodies as it sees them."""

    flaws: str
    bodies: tuple[Body, ...]


@dataclass(frozen=True)
class Setting:
    title: str
    laws: tuple[str, ...]
    flaws: str
    reference_size: float
    evidence: Evidence
    part: Part
    requirement: Requirement
    seed: int
    draws: int
    cautions: tuple[Caution, ...]
    origins: dict[str, Origin] = field(default_factory=dict)
    origin: str = ""  # where this is the view of one population

    def reference_size_of(self, flaws: str) -> float:
        return self.reference_size if flaws == self.flaws else 1.0

    def of_origin(self, label: str) -> "Setting":
        """For one population, a specimen that broke from another flaw has run out."""
        origin, evidence = self.origins[label], self.evidence
        status = np.where(evidence.origin == label, evidence.status, RUNOUT)
        return replace(
            self,
            flaws=origin.flaws,
            reference_size=self.reference_size_of(origin.flaws),
            evidence=replace(evidence, status=status, bodies=origin.bodies),
            part=self.part.holding(origin.flaws),
            origins={},
            origin=label,
        )
