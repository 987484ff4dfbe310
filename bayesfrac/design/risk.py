"""The risk of one part in service, under each posterior draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.roots import solve_rising
from bayesfrac.inference.fit import Fit
from bayesfrac.laws.crack_growth import after_holding, equivalent_stress
from bayesfrac.laws.law import Law, Values
from bayesfrac.laws.loading import POINT, TimeMap, at_once, hazard, spectrum_arrays
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.laws.oxidation import oxidised_stress, oxidises
from bayesfrac.requirement import Requirement

_LOG_NO_RISK = -1e300

EVERY_DRAW = slice(None)


@dataclass(frozen=True)
class Risk:
    """`service` gives the load history, the temperature and the proof test.

    `rivals` are further populations of flaws, whose hazards add to this one's.
    """

    law: Law
    draws: dict[str, Floats]
    part: Part
    reference_size: float
    service: Requirement
    rivals: tuple["Risk", ...] = ()

    @classmethod
    def of(cls, fit: Fit, part: Part, service: Requirement) -> Self:
        if populations := fit._populations.values():
            first, *rivals = (
                cls.of(each, part.holding(each._flaws), service) for each in populations
            )
            return replace(first, rivals=tuple(rivals))
        draws = {
            str(name): value.values.ravel() for name, value in fit._of_batch(service.batch).items()
        }
        formulation = fit._formulation
        return cls(formulation.law, draws, part, formulation.setting.reference_size, service)

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    def thinned(self, count: int) -> Self:
        step = max(1, len(self) // count)
        draws = {name: each[::step] for name, each in self.draws.items()}
        return replace(self, draws=draws, rivals=tuple(each.thinned(count) for each in self.rivals))

    @cached_property
    def _populations(self) -> list["Risk"]:
        return [self, *(replace(each, service=self.service) for each in self.rivals)]

    @property
    def ages(self) -> bool:
        """Whether a lifetime can be predicted."""
        if not all(each.ages for each in self.rivals):
            return False
        return "n" in self.draws or (oxidises(self.draws) and self.service.temperature is not None)

    def steady_load(self, stress: float, life: float) -> tuple[float, float]:
        """The constant stress and the time that grow cracks as service does, at the median n."""
        if (history := self.service.history) is None or not life:
            return stress, life
        steady = history.steady_time(float(np.median(self.draws["n"])), life)
        return stress * history.highest, max(steady, 1e-300)

    @cached_property
    def spectrum(self) -> dict[str, Floats]:
        return spectrum_arrays(self.part.body.spectrum, self.reference_size)

    @cached_property
    def _growth(self) -> Floats:
        return self.service.history.growth(self.draws["n"]) if self.service.history else np.empty(0)

    def _values(self, which: Tensor) -> dict[str, Floats]:
        return {name: draws[which, None] for name, draws in self.draws.items()}

    def _in_service(self, values: Values, log_time: Tensor | None, which: Tensor) -> TimeMap:
        if log_time is None:
            return at_once
        log_time = np.asarray(log_time)[..., None]
        if oxidises(values):
            return lambda x: oxidised_stress(NUMPY, values, x, log_time, self.service.temperature)
        if (history := self.service.history) is None:
            return lambda x: equivalent_stress(NUMPY, values, x, log_time)
        draw = np.arange(len(self))[which, None]
        return lambda x: (history.equivalent_stress(values, self._growth, draw, x, log_time), 0 * x)

    def _proved(self, values: Values, log_ratio: Tensor, service: TimeMap | None) -> TimeMap:
        """The proof test at `log_ratio` over the service stress, and then that service."""

        def mapped(log_stress: Tensor) -> tuple[Tensor, Tensor]:
            log_proof = log_stress + log_ratio
            reached = np.maximum(service(log_stress)[0] if service else -np.inf, log_proof)
            if self.service.proof_time:
                reached = after_holding(values, reached, log_proof, np.log(self.service.proof_time))
            return reached, 0 * reached

        return mapped

    def _log_hazard(
        self,
        spectrum: Values,
        log_stress: Tensor,
        log_time: Tensor | None,
        which: Tensor,
        log_proof: Tensor | None,
    ) -> Floats:
        values, log_peak = self._values(which), np.asarray(log_stress)[..., None]
        service = self._in_service(values, log_time, which)
        if log_proof is None:
            return hazard(NUMPY, self.law, values, log_peak, spectrum, service).log[..., 0]

        log_ratio = np.asarray(log_proof)[..., None] - log_peak
        both, proof = (self._proved(values, log_ratio, each) for each in (service, None))
        total = hazard(NUMPY, self.law, values, log_peak, spectrum, both).log[..., 0]
        # The share that the proof leaves is counted over the flaws, whose hazards add up.
        flaws = {key: each for key, each in spectrum.items() if not key.startswith("uniaxial")}
        additive = values | {"size_exponent": 1.0}
        is_additive = len(flaws) == len(spectrum) and "size_exponent" not in values
        before = hazard(NUMPY, self.law, additive, log_peak, flaws, proof).log[..., 0]
        after = total
        if not is_additive:
            after = hazard(NUMPY, self.law, additive, log_peak, flaws, both).log[..., 0]
        log_removed = np.minimum(before - after, 0)
        if not is_additive:
            # Where they do not, a proof still removes no more than the parts that it breaks.
            lost = hazard(NUMPY, self.law, values, log_peak, spectrum, proof).log[..., 0]
            log_removed = np.minimum(log_removed, lost - total)
        left = -np.expm1(log_removed)
        return np.where(left > 0, total + np.log(np.maximum(left, 1e-300)), _LOG_NO_RISK)

    def log_hazard(
        self,
        log_stress: Tensor,
        log_time: Tensor | None,
        which: Tensor = EVERY_DRAW,
        log_proof: Tensor | None = None,
    ) -> Floats:
        """ln H of all the parts together. Draws lie along the last axis, and the rest broadcast.

        It holds for the survivors of `log_proof`, or else of the service's own proof test.
        """
        log_proof = self.service.log_proof if log_proof is None else log_proof
        of_each = (
            each._log_hazard(each.spectrum, log_stress, log_time, which, log_proof)
            for each in self._populations
        )
        of_one = reduce(np.logaddexp, of_each)
        # Parts fail independently, so their hazards add under every law.
        return of_one + np.log(float(self.part.count))

    def log_stress_at(self, probability: float, log_time: float | None) -> Floats:
        """For each draw, ln of the peak stress under which the parts fail with this probability."""
        log_level = np.log(-np.log1p(-probability))
        return solve_rising(
            lambda x, which: self.log_hazard(x, log_time, which) - log_level, len(self)
        )

    def log_hazard_of_proof(self, log_proof: float) -> Floats:
        """ln H of one part in the proof test itself."""
        values = self._values(EVERY_DRAW)
        proof = self._proved(values, 0.0, None)
        own = hazard(NUMPY, self.law, values, np.array([log_proof]), self.spectrum, proof).log[
            ..., 0
        ]
        return reduce(
            np.logaddexp, (r.log_hazard_of_proof(log_proof) for r in self._populations[1:]), own
        )

    def log_excess_over_proof(self, log_stress: float, log_time: Tensor, which: Tensor) -> Floats:
        """Below zero, service reaches no flaw that the proof test has left."""
        top = self.part.body.spectrum.log_stress[:1]
        reached = self._in_service(self._values(which), log_time, which)(log_stress + top)[0]
        own = (reached - top)[..., 0] - (self.service.log_proof or 0.0)
        others = (
            each.log_excess_over_proof(log_stress, log_time, which)
            for each in self._populations[1:]
        )
        return reduce(np.maximum, others, own)

    def modulus(self, log_stress: float, log_time: float | None) -> Floats:
        """The slope of ln H against ln stress for each draw, before any proof test."""
        step = 1e-4
        above, below = (
            self._log_hazard(self.spectrum, log_stress + each, log_time, EVERY_DRAW, None)
            for each in (step, -step)
        )
        return (above - below) / (2 * step)

    def typical_log_density(
        self, log_stress: float, log_time: float | None
    ) -> Callable[[Floats], Floats]:
        """ln H of a point against ln of its relative stress, in the draw of median modulus."""
        draw = np.argsort(self.modulus(log_stress, log_time))[len(self) // 2 :][:1]
        return lambda log_relative: self._log_hazard(
            POINT, log_stress + log_relative, log_time, draw, None
        )
