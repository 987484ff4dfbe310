"""The risk of one part in service, under each posterior draw."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self, cast

import numpy as np

from bayesfrac.ageing.ageing import Ageing
from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.core.material import Material, Population
from bayesfrac.core.memo import KeptDraws
from bayesfrac.core.pointwise import Draws
from bayesfrac.laws.maths import Tensor
from bayesfrac.prediction.engine import EVERY_DRAW, Engine
from bayesfrac.prediction.estimates import log_limits
from bayesfrac.prediction.fields_engine import FieldsEngine
from bayesfrac.prediction.lots import lots_of
from bayesfrac.prediction.spectrum_engine import SpectrumEngine
from bayesfrac.prediction.sweep import Span
from bayesfrac.service.requirement import Requirement

_USUAL_TARGET, _USUAL_STRESS = 1e-3, 100.0


@dataclass(frozen=True)
class Risk:
    """The hazard of all the parts and their lots. Its `engine` gives that of a single one.

    `service` gives the load history, the temperature and the proof test.

    `draws` are those of one batch. Where the parts come from several new ones, `typical` has the
    draws of the material about which these scatter.

    Throughout, draws lie along the last axis, `which` picks some of them, and the rest broadcast.
    Not every engine takes a stress, time or proof for each draw: see `Engine.searchable`.
    """

    material: Material
    draws: dict[str, Floats]
    part: Part
    service: Requirement
    typical: dict[str, Floats] | None = None

    @classmethod
    def of(cls, fit: Fit, part: Part, service: Requirement) -> Self:
        typical = None
        if fit.material.has_batches and (part.lots or 1) > 1 and service.batch is None:
            typical = {name: fit.posterior[name].values.ravel() for name in fit.material.priors}
        batch = service.batch
        draws = fit.remembered(("draws", batch), lambda: KeptDraws(fit.draws_of_batch(batch)))
        return cls(fit.material, draws, part, service, typical)

    @cached_property
    def kept_draws(self) -> KeptDraws:
        """Its draws with their summaries, which all the risks of one fit share."""
        return self.draws if isinstance(self.draws, KeptDraws) else KeptDraws(self.draws)

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    def thinned(self, count: int) -> Self:
        step = max(1, len(self) // count)
        draws = {name: values[::step] for name, values in self.draws.items()}
        typical = self.typical and {name: values[::step] for name, values in self.typical.items()}
        return replace(self, draws=draws, typical=typical)

    def in_service(self, service: Requirement) -> Self:
        return replace(self, service=service)

    @cached_property
    def engine(self) -> Engine:
        """The one that suits this part and service. A copy with others picks again."""
        body, service = self.part.body, self.service
        has_fields = body.fields and (service.loads or service.residual_stress)
        kind = FieldsEngine if has_fields or body.is_heated or body.is_transient else SpectrumEngine
        return kind(self.material, self.draws, self.part, self.service)

    @property
    def superposed(self) -> bool:
        """Whether several fields act, so that each search is dear and no one spectrum holds."""
        return isinstance(self.engine, FieldsEngine)

    def of_one_lot(self, draws: Draws | None = None) -> Self:
        return replace(self, draws=dict(draws) if draws else self.draws, typical=None)

    @cached_property
    def _lots(self) -> list[tuple[float, Self]]:
        """A few lots that stand for all the new ones, each with its share of the parts."""
        unproved = replace(self, service=self.service.without_proof())
        log_life, target = self.service.log_life, self.service.failure_probability
        if log_life is None and not self.material.reach.fast_fracture:
            log_life = 0.0

        few = unproved.of_one_lot().thinned(20)
        log_stress = np.median(few.log_stress_at(target or _USUAL_TARGET, log_life))
        lots = lots_of(
            self.material,
            self.typical or {},
            self.part.lots or 1,
            lambda draws: unproved.of_one_lot(draws).log_hazard(log_stress, log_life),
        )
        return [(share, self.of_one_lot(draws)) for share, draws in lots]

    @property
    def ageing(self) -> Ageing:
        """The ageing of a material with one population of flaws."""
        (population,) = self.material.populations
        return population.ageing

    @property
    def medians(self) -> dict[str, Tensor]:
        return self.kept_draws.medians

    @property
    def ages(self) -> bool:
        """Whether a lifetime can be predicted."""
        ageings = [population.ageing for population in self.material.populations]
        has_temperature = self.service.temperature is not None or self.part.body.is_heated
        return all(a.acts and (has_temperature or not a.needs_temperature) for a in ageings)

    def stage(self, log_stress: Tensor, log_time: Tensor | None) -> Stage:
        """Service as the first population feels it at the most stressed place, at the medians."""
        population = self.material.populations[0]
        stage = self.engine.stage(log_stress, log_time)
        return population.as_felt(stage, population.own(self.medians))

    def log_asked(self, population: Population, log_stress: float, log_time: Tensor) -> Floats:
        """For each draw, ln of the inert strength that service asks at the most stressed place."""
        return self.engine.log_asked(population, log_stress, log_time)

    def log_hazard(
        self,
        log_stress: Tensor,
        log_time: Tensor | None,
        which: Tensor = EVERY_DRAW,
        log_proof: Tensor | None = None,
    ) -> Floats:
        """ln H of all the parts together: the survivors of `log_proof`, or of the service's own."""
        log_proof = self.service.log_proof if log_proof is None else log_proof
        lots = self._lots if self.typical else [(1.0, self)]
        of_lots = (
            np.log(share) + lot.engine.log_hazards(log_stress, log_time, which, log_proof)
            for share, lot in lots
        )
        found = reduce(np.logaddexp, of_lots).max(axis=0)
        # Parts fail independently, so their hazards add under every law.
        return found + np.log(float(self.part.count))

    @property
    def span_of_stress(self) -> Span:
        return Span(np.log(self.service.stress or _USUAL_STRESS))

    def log_stress_at(self, probability: float, log_time: float | None) -> Floats:
        """For each draw, ln of the peak stress under which the parts fail with this probability."""
        rising = self.engine.searchable(
            lambda x, which: self.log_hazard(x, log_time, which),
            self.span_of_stress,
            probability,
            [0.5],
        )
        return log_limits(rising, len(self), probability)

    def modulus(self, log_stress: float, log_time: float | None) -> Floats:
        """The slope of ln H against ln stress for each draw, before any proof test."""
        unproved = self.in_service(self.service.without_proof())
        step = self.engine.modulus_step
        above, below = (unproved.log_hazard(log_stress + d, log_time) for d in (step, -step))
        return (above - below) / (2 * step)

    def log_risks_by_element(self, log_stress: float, log_time: float | None) -> Floats:
        """ln H by element of a mesh with one population, in the draw of median modulus."""
        return self._typical(log_stress, log_time).log_risks_by_element(log_stress, log_time)

    def risks_by_temperature(
        self, log_stress: float, log_time: float | None
    ) -> tuple[Floats, Floats]:
        """The temperatures of a heated part, and the share of that draw's risk at each."""
        engine = cast(FieldsEngine, self._typical(log_stress, log_time))
        return engine.risks_by_temperature(log_stress, log_time)

    def _typical(self, log_stress: float, log_time: float | None) -> Engine:
        draw = np.argsort(self.modulus(log_stress, log_time))[len(self) // 2]
        return self.of_one_lot({name: draws[[draw]] for name, draws in self.draws.items()}).engine
