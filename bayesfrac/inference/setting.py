"""Everything about a study that is the same for each of its laws."""

from dataclasses import dataclass

from bayesfrac.bodies.body import Part
from bayesfrac.errors import Caution
from bayesfrac.inference.evidence import Evidence
from bayesfrac.requirement import Requirement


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
