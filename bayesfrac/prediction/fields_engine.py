"""The engine for several fields, whose entries each have their own stress in every state."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, reduce
from typing import cast

import numpy as np

from bayesfrac.ageing.stage import Stage
from bayesfrac.bodies.body import Body, Solution
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.bodies.superposition.fields import Fields
from bayesfrac.bodies.superposition.loading import Loading
from bayesfrac.core.exposure import Exposure
from bayesfrac.core.material import Population
from bayesfrac.core.roots import Rising
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.parameter import Values
from bayesfrac.prediction.engine import EVERY_DRAW, Engine
from bayesfrac.prediction.guaranteed_life import log_guaranteed_life
from bayesfrac.prediction.summation import Question, Summation
from bayesfrac.prediction.sweep import Span, swept
from bayesfrac.service.load_states import history_for, is_convex, loadings, of_proof
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import Service

_REACH, _REMEMBERED = 40.0, 32
_TYPICAL_STRESS, _WEAKNESS_STEP = 100.0, 0.02
_LOAD_ALONE = Loading(((1.0, 0.0),))  # a peak of 1 MPa in a shape, without its residual stress
# What a guaranteed life leaves out has less than this hazard, and than this share of the target.
_NEGLIGIBLE, _SHARE_OF_TARGET = 1e-12, 1e-3


class FieldsEngine(Engine):
    """All draws share one stress, time and proof. Each combination of ranges' ends is one case.

    The stress is the peak under all the loads in service, which rise together. A shape's residual
    stress never does, and there it is the peak of the load's own stress.
    """

    modulus_step = 0.05  # a sample of entries is not quite smooth

    @cached_property
    def is_convex(self) -> bool:
        fields = self._fields(self.material.populations[0])
        return is_convex(fields, self.service) and not self.material.law.size_exponent

    def log_hazards(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor | None
    ) -> Floats:
        by_population = [
            [
                summation.log_hazard(question)
                for summation, question in self._cases(population, log_stress, log_time, log_proof)
            ]
            for population in self.material.populations
        ]
        return np.logaddexp.reduce(by_population)[:, which]

    def log_hazard_of_proof(self, log_proof: float) -> Floats:
        return self.log_hazards(None, None, EVERY_DRAW, log_proof).max(axis=0)

    def log_guaranteed_life(self, log_stress: float, log_proof: float) -> Floats:
        target = (self.service.failure_probability or 1) / self.part.count
        negligible = min(_NEGLIGIBLE, _SHARE_OF_TARGET * target)
        lives = np.full(len(self), np.inf)
        for population in self.material.populations:
            cases, questions = zip(
                *self._cases(population, log_stress, None, log_proof), strict=True
            )
            overshoot = self._overshoot(population)
            for kind in (cases, [case.between_axes for case in cases if case.between_axes]):
                if kind:
                    found = log_guaranteed_life(kind, questions[0], negligible, overshoot)
                    lives = np.minimum(lives, found)
        return lives

    def log_asked(self, population: Population, log_stress: float, log_time: Tensor) -> Floats:
        cases = self._cases(population, log_stress, log_time)
        return reduce(np.maximum, (summation.log_asked(question) for summation, question in cases))

    def log_risks_by_element(self, log_stress: float, log_time: float | None) -> Floats:
        summation, question = self._worst_case(log_stress, log_time)
        return summation.log_risks_by_element(question)

    def risks_by_temperature(
        self, log_stress: float, log_time: float | None
    ) -> tuple[Floats, Floats]:
        """See `Summation.risks_by_temperature`. The part has one population of flaws."""
        summation, question = self._worst_case(log_stress, log_time)
        return summation.risks_by_temperature(question)

    def _worst_case(self, log_stress: float, log_time: float | None) -> tuple[Summation, Question]:
        population = self.material.populations[0]
        cases = self._cases(population, log_stress, log_time, self.service.log_proof)
        summation, question = max(cases, key=lambda case: case[0].log_hazard(case[1])[0])
        return summation.between_axes or summation, question

    def stage(self, log_stress: Tensor, log_time: Tensor | None) -> Stage:
        cases = self._cases(self.material.populations[0], log_stress, log_time)
        stages = (summation.stage_at_peak(question) for summation, question in cases)
        return max(stages, key=lambda stage: stage.log_stress)

    def searchable(
        self, log_hazard: Rising, span: Span, target: float, quantiles: Sequence[float | None]
    ) -> Rising:
        return swept(lambda x: log_hazard(x, EVERY_DRAW), span, target, quantiles)

    def exposures(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor, log_proof: Tensor = None
    ) -> Iterator[tuple[Population, Values, Exposure]]:
        """A coarse one for each case, and always with every draw."""
        for population in self.material.populations:
            for summation, question in self._cases(population, log_stress, log_time, log_proof):
                # Unseen flaws may all be cracks that such a proof has spared.
                asked = question._replace(proof=None) if summation.between_axes else question
                yield population, summation.draws, summation.coarse_exposure(asked)

    def nominal_body(self, flaws: str) -> Body:
        """One point of the part, since the entries have the rest."""
        body = self.part.holding(flaws).body
        point = replace(Spectrum.uniform(1.0), uniaxial=body.spectrum.uniaxial)
        return replace(body, spectrum=point)

    def stressed_sizes(
        self, population: Population, exposure: Exposure, nominal: Spectrum, modulus: float
    ) -> tuple[Floats, Floats]:
        size = exposure.body["weight"] * population.reference_size
        return exposure.body["log_relative"], size * nominal.effective_size(modulus)

    def _cases(
        self,
        population: Population,
        log_stress: float | None,
        log_time: float | None,
        log_proof: float | None = None,
    ) -> list[tuple[Summation, Question]]:
        """The sum for each case, and what to ask of it. No stress asks for the proof alone."""
        service = self._as_stated
        if service.residual_stress:  # it stays, so each stress is a loading of its own
            stress, proof = (x if x is None else _stress(x) for x in (log_stress, log_proof))
            service = replace(service.without_proof(), stress=stress, proof_stress=proof)
        elif not service.loads:  # a single field, whose factors are on its peak as it was solved
            peak = cast(Solution, self.part.body.mesh).peak
            proof = None if log_proof is None else peak
            service = replace(service.without_proof(), stress=peak, proof_stress=proof)
        log_factor, log_of_proof = (
            0.0 if service.residual_stress else (log or 0) - np.log(stated or 1)
            for log, stated in ((log_stress, service.stress), (log_proof, service.proof_stress))
        )
        question = Question(
            None if log_stress is None else Stage(log_factor, log_time, service.temperature),
            None if log_proof is None else self.service.proof_stage(log_of_proof),
        )
        cases = loadings(self._fields(population), service, ends_suffice=self.is_convex)
        cases = map(of_proof, cases) if log_stress is None else cases
        index = self.material.populations.index(population)
        return [(self._summation(index, loading), question) for loading in dict.fromkeys(cases)]

    def _fields(self, population: Population) -> Fields:
        return cast(Fields, self.part.holding(population.flaws).body.fields)

    def _overshoot(self, population: Population) -> float:
        """A shape's peak stress over the highest at its quadrature points, which may miss it."""
        if not self.service.residual_stress:
            return 1.0
        return max(1.0, 1 / self._fields(population).peaks(_LOAD_ALONE).stress)

    @cached_property
    def _as_stated(self) -> Service:
        """The service with the peaks that its loads cause, whatever stress is asked about."""
        return Service.of(self.service, self.part).under()

    @cached_property
    def _summation(self) -> Callable[[int, Loading], Summation]:
        """The sum for a population and a loading. Kept, since a search asks for it again."""
        material, draws, part, service = self.material, self.draws, self.part, self.service

        @lru_cache(_REMEMBERED)
        def of(index: int, loading: Loading) -> Summation:
            population = material.populations[index]
            fields = cast(Fields, part.holding(population.flaws).body.fields)
            own = population.own(draws)
            if fields.is_heated:
                loading = replace(loading, weakness=_weakness(population, own, fields, service))
            return Summation(population, own, fields, loading, history_for(fields, service))

        return of


def _weakness(
    population: Population, draws: Values, fields: Fields, service: Requirement
) -> tuple[tuple[float, float], ...]:
    """Return how much more a stress asks at each of the part's temperatures, at the medians.

    It is rounded, so that like materials share their sample of the part.
    """
    own = fields.places.temperature
    kelvin = np.union1d(np.linspace(own.min(), own.max(), 12), population.retention.temperatures)
    kelvin = kelvin[(kelvin >= own.min()) & (kelvin <= own.max())].astype(float)
    medians = {name: np.median(values) for name, values in draws.items()}
    log_life = (
        service.log_life if population.ageing.reach.fast_fracture else service.log_life or 0.0
    )
    stage = Stage(np.log(_TYPICAL_STRESS), log_life, temperatures=kelvin)
    exposure = Exposure({}, stage, retention=population.retention)
    asked = exposure.equivalent_stress(NUMPY, population.ageing, medians, np.zeros(len(kelvin)))[0]
    factors = np.exp(np.round((asked - asked.min()).clip(0, 20) / _WEAKNESS_STEP) * _WEAKNESS_STEP)
    return tuple(zip(kelvin.tolist(), factors.tolist(), strict=True))


def _stress(log_stress: float) -> float:
    return float(np.exp(np.clip(log_stress, -_REACH, _REACH)))
