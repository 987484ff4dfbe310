"""The engine for one load, under which a spectrum of stresses stands for the part."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial, reduce
from typing import cast

import numpy as np

from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.body import Body, Solution
from bayesfrac.bodies.mesh.field import StressField
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.core.exposure import POINT, Exposure, of_one_body
from bayesfrac.core.material import Population
from bayesfrac.core.roots import Rising, in_blocks, solve_rising
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Values
from bayesfrac.prediction.engine import EVERY_DRAW, Engine
from bayesfrac.prediction.sweep import Span

_VALUES_AT_ONCE = 65_000  # by draw and entry, to keep the temporaries in the processor's cache


class SpectrumEngine(Engine):
    """Each draw may have its own stress, time and proof."""

    modulus_step = 1e-4

    @property
    def is_convex(self) -> bool:
        return True

    def log_hazards(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor | None
    ) -> Floats:
        exposures = self.exposures(log_stress, log_time, which, log_proof)
        return reduce(np.logaddexp, (_among_survivors(*each) for each in exposures))[None]

    def log_hazard_of_proof(self, log_proof: float) -> Floats:
        lost = (
            population.hazard(NUMPY, values, exposure.past).log_total
            for population, values, exposure in self.exposures(0.0, None, EVERY_DRAW, log_proof)
        )
        return reduce(np.logaddexp, lost)

    def log_guaranteed_life(self, log_stress: float, log_proof: float) -> Floats:
        def log_excess(log_time: Tensor, which: Tensor) -> Floats:
            at_peak = (
                whole.log_excess(NUMPY, population.ageing, values, whole.body["log_relative"][:1])
                for population, values, whole in self.exposures(
                    log_stress, log_time, which, log_proof
                )
            )
            return reduce(np.maximum, at_peak)[..., 0]

        return solve_rising(log_excess, len(self))

    def log_asked(self, population: Population, log_stress: float, log_time: Tensor) -> Floats:
        exposures = self.exposures(log_stress, log_time, EVERY_DRAW)
        _, values, exposure = next(each for each in exposures if each[0] is population)
        asked, _ = exposure.equivalent_stress(NUMPY, population.ageing, values, np.zeros(1))
        return np.broadcast_to(asked[..., 0], len(self))

    def log_risks_by_element(self, log_stress: float, log_time: float | None) -> Floats:
        def log_density(log_relative: Floats) -> Floats:
            ((population, values, whole),) = self.exposures(log_stress + log_relative, log_time, 0)
            return _among_survivors(population, values, whole._replace(body=POINT))

        body = self.part.body
        return cast(StressField, body.source).log_risks(log_density, cast(Solution, body.mesh).peak)

    def stage(self, log_stress: Tensor, log_time: Tensor | None) -> Stage:
        service = self.service
        stage = Stage(log_stress, log_time, service.temperature, service.history)
        return stage._replace(ratio=service.ratio, frequency=service.frequency)

    def searchable(
        self, log_hazard: Rising, span: Span, target: float, quantiles: Sequence[float | None]
    ) -> Rising:
        entries = max(len(body["weight"]) for _, body, _ in self._prepared)
        return partial(in_blocks, log_hazard, size=1 + _VALUES_AT_ONCE // entries)

    def exposures(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor = None
    ) -> Iterator[tuple[Population, Values, Exposure]]:
        survived = () if log_proof is None else (self.service.proof_stage(log_proof),)
        for population, body, service in self._prepared:
            values = {name: draws[which] for name, draws in population.own(self.draws).items()}
            stage = service._replace(log_stress=log_stress, log_time=log_time)
            yield (
                population,
                values,
                Exposure(body, stage, survived, retention=population.retention),
            )

    def nominal_body(self, flaws: str) -> Body:
        return self.part.holding(flaws).body

    def stressed_sizes(
        self, population: Population, exposure: Exposure, nominal: Spectrum, modulus: float
    ) -> tuple[Floats, Floats]:
        return nominal.log_stress, nominal.size

    @cached_property
    def _prepared(self) -> list[tuple[Population, Values, Stage]]:
        """Each population with the body as it sees it, and the service but for stress and time."""
        prepared: list[tuple[Population, Values, Stage]] = []
        for population in self.material.populations:
            spectrum = self.part.holding(population.flaws).body.spectrum
            stage = self.stage(0.0, None)
            if stage.history is not None:
                history = population.prepared(stage.history, population.own(self.draws))
                stage = stage._replace(history=history)
            prepared.append((population, of_one_body(spectrum, population.reference_size), stage))
        return prepared


def _among_survivors(population: Population, values: Values, exposure: Exposure) -> Floats:
    """ln H, with no more credit for a proof test than the single flaws justify.

    Under a size exponent, or for oriented cracks, the hazards of the flaws do not add up to the
    body's. The share that the proof has removed is then counted both ways, and the lesser taken.
    """
    found, exponent = population.hazard(NUMPY, values, exposure), population.law.size_exponent
    flaws = {key: array for key, array in exposure.body.items() if not key.startswith("uniaxial")}
    if exposure.survived and (exponent or len(flaws) < len(exposure.body)):
        additive = population.hazard(
            NUMPY, {**values, exponent: 1.0}, exposure._replace(body=flaws)
        )
        found = found._replace(log_removed=NUMPY.minimum(found.log_removed, additive.log_removed))
    return found.log(NUMPY)
