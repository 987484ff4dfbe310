"""What a `Risk` needs of the arithmetic behind it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.body import Body, Part
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.core.exposure import Exposure
from bayesfrac.core.material import Material, Population
from bayesfrac.core.pointwise import Draws
from bayesfrac.core.roots import Rising
from bayesfrac.laws.maths import Tensor
from bayesfrac.laws.parameter import Values
from bayesfrac.prediction.sweep import Span
from bayesfrac.service.requirement import Requirement

EVERY_DRAW = slice(None)


@dataclass(frozen=True, eq=False)
class Engine(ABC):
    """The hazard of one part from one lot. Stresses, times and proofs are as for a `Risk`.

    `modulus_step` is the step in ln stress over which its ln H has a steady slope.
    """

    modulus_step: ClassVar[float]

    material: Material
    draws: Draws
    part: Part
    service: Requirement

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    @property
    @abstractmethod
    def is_convex(self) -> bool:
        """Whether the risk between two loads is never above that at both."""

    @abstractmethod
    def log_hazards(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor | None
    ) -> Floats:
        """ln H among the survivors of any proof, by the ends of any ranges of loads and by draw."""

    @abstractmethod
    def log_hazard_of_proof(self, log_proof: float) -> Floats:
        """ln H in the proof test itself, for each draw."""

    @abstractmethod
    def log_guaranteed_life(self, log_stress: float, log_proof: float) -> Floats:
        """For each draw, ln of the time at which service first reaches a flaw the proof left."""

    @abstractmethod
    def log_asked(self, population: Population, log_stress: float, log_time: Tensor) -> Floats:
        """For each draw, ln of the inert strength that service asks at the most stressed place."""

    @abstractmethod
    def log_risks_by_element(self, log_stress: float, log_time: float | None) -> Floats:
        """ln H of each element of a mesh with one population of flaws, in the first draw."""

    @abstractmethod
    def stage(self, log_stress: Tensor, log_time: Tensor | None) -> Stage:
        """Service as the most stressed place goes through it."""

    @abstractmethod
    def searchable(
        self, log_hazard: Rising, span: Span, target: float, quantiles: Sequence[float | None]
    ) -> Rising:
        """`log_hazard` in a form that takes another value for each draw. See `swept`."""

    # For the bound on unseen flaws, which has its own law.

    @abstractmethod
    def exposures(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor = None
    ) -> Iterator[tuple[Population, Values, Exposure]]:
        """What each population goes through, with its own draws. It may come in several cases."""

    @abstractmethod
    def nominal_body(self, flaws: str) -> Body:
        """The body whose spectrum `stressed_sizes` takes, for this kind of flaw."""

    @abstractmethod
    def stressed_sizes(
        self, population: Population, exposure: Exposure, nominal: Spectrum, modulus: float
    ) -> tuple[Floats, Floats]:
        """ln of the relative stress of each of the exposure's entries, and the size of each."""
