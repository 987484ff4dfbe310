"""A bound for flaws that no specimen showed. It assumes no law, but only a least modulus.

The hazard that the specimens have met up to their third failure is Gamma(3) under any law. With
H/s^m never falling in s, that caps the hazard at every lower stress.
NUMERICS.md derives it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaincc, gammainccinv

from bayesfrac.bodies.body import Body, Part
from bayesfrac.bodies.spectrum import Floats, Spectrum
from bayesfrac.core.exposure import Exposure, body_arrays
from bayesfrac.core.fit import Fit
from bayesfrac.core.material import Population
from bayesfrac.core.observations import Observations
from bayesfrac.core.pointwise import equivalent_stresses
from bayesfrac.core.witnesses import check_least_modulus, witnesses
from bayesfrac.laws.maths import LOG_ZERO, NUMPY, Tensor, log_hazard_at
from bayesfrac.laws.parameter import Values
from bayesfrac.prediction.engine import EVERY_DRAW
from bayesfrac.prediction.monte_carlo import quantile_with_error
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement

FAILURES = 3
MODULI = (0.1, 200.0)  # the reach of the search for the break-even modulus
_STRATA, _RANKING_TESTS, _ROUNDING = 120, 200, 1e-9
_MOST_VALUES, _LEAST_STRATA = 20_000_000, 6  # by stratum, specimen and entry


class _Cleared(NamedTuple):
    """By draw, specimen and entry: ln of the inert stress up to which the tests have searched.

    They did so over `size`, and from `log_proof` on. The spectrum of the `part` is in like terms.
    """

    log_stress: Floats
    log_proof: Floats
    size: Floats
    part: Spectrum


@dataclass(frozen=True)
class UnseenFlaws:
    """Like a `Risk` of one draw, whose hazard is the bound.

    `risk` has the part, and the draws of the ageing that stand for these `shares` of all draws.
    `mc_error` is in ln of the inert stress.
    """

    risk: Risk
    shares: Floats
    mc_error: float
    cleared: list[_Cleared]
    modulus: float

    @classmethod
    def of(cls, fit: Fit, part: Part, service: Requirement, modulus: float) -> Self:
        check_least_modulus(fit.observations, part, service)
        tests = witnesses(fit.observations, service)
        tests = tests.pinned_to(tests.lower)  # a break counts as early as it can have been
        risk, shares, error = _in_strata(Risk.of(fit, part, service).of_one_lot(), tests)
        cleared = []
        for population in fit.material.populations:
            bodies = risk.engine.nominal_body(population.flaws), *tests.bodies_for(population.flaws)
            cleared.append(_cleared(population, tests, risk, *_like_cracks(bodies)))
        return cls(risk, shares, error, cleared, modulus)

    def __len__(self) -> int:
        return 1

    @property
    def service(self) -> Requirement:
        return self.risk.service

    def in_service(self, service: Requirement) -> Self:
        """The bound for another service, so like its own that the same draws stand for all."""
        return replace(self, risk=self.risk.in_service(service))

    def log_hazard(
        self,
        log_stress: Tensor,
        log_time: Tensor | None,
        which: Tensor = EVERY_DRAW,
        log_proof: Tensor | None = None,
    ) -> Floats:
        """The upper bound of ln H, for the kind of flaw and the ageing that are worst."""
        log_proof = self.service.log_proof if log_proof is None else log_proof
        exposures = self.risk.engine.exposures(log_stress, log_time, EVERY_DRAW, log_proof)
        with np.errstate(all="ignore"):
            ratios = [self._log_ratio(*own) for own in exposures]
            return np.array(
                [max(_upper_bound(r, self.shares, self.service.credibility) for r in ratios)]
            )

    def _log_ratio(self, population: Population, values: Values, exposure: Exposure) -> Floats:
        """For each draw, ln of the most that the parts' hazard can be, over the specimens'."""
        cleared = self.cleared[self.risk.material.populations.index(population)]
        ageing, engine = population.ageing, self.risk.engine
        relative, size = engine.stressed_sizes(population, exposure, cleared.part, self.modulus)
        log_stress = np.atleast_2d(exposure.equivalent_stress(NUMPY, ageing, values, relative)[0])
        # A proof removes all risk where service stays below it. Elsewhere it may remove none.
        is_open = not exposure.survived or exposure.log_excess(NUMPY, ageing, values, relative) > 0
        level = log_stress.max(axis=1, keepdims=True)
        of_parts = (is_open * np.exp(self.modulus * (log_stress - level))) @ size
        excess = cleared.log_stress - level[..., None]
        searched = np.exp(np.minimum(self.modulus * excess, 600)) * (excess >= 0)
        if np.isfinite(cleared.log_proof).any():
            searched *= -np.expm1(
                self.modulus * (cleared.log_proof - cleared.log_stress).clip(max=0)
            )
        of_tests = np.einsum("dse,se->d", searched, cleared.size)
        log_ratio = np.log(of_parts * float(self.risk.part.count)) - np.log(of_tests)
        return np.where(of_parts > 0, log_ratio, LOG_ZERO).clip(max=-LOG_ZERO)

    def break_even(self, stress: float) -> float:
        """The least modulus for which the target is kept: 0 for any, and infinite for none."""
        log_level = log_hazard_at(self.service.failure_probability or 0)

        def excess(modulus: float) -> float:
            found = replace(self, modulus=modulus).log_hazard(np.log(stress), self.service.log_life)
            return float(found[0] - log_level)

        if excess(MODULI[0]) <= 0:
            return 0.0
        return np.inf if excess(MODULI[1]) > 0 else brentq(excess, *MODULI, xtol=1e-6)


def stated_bound(fit: Fit, part: Part, service: Requirement) -> UnseenFlaws | None:
    """The bound for the least modulus that the requirement states, if it states one."""
    modulus = service.least_modulus
    return UnseenFlaws.of(fit, part, service, modulus) if modulus else None


def _in_strata(risk: Risk, tests: Observations) -> tuple[Risk, Floats, float]:
    """Draws that stand for all, each with its share, and the Monte Carlo error of all.

    The draws are ranked by what service asks, over what the tests have shown. The worst are all
    kept, and ever fewer of the rest. Very many specimens leave room for fewer strata, and the
    worst draw of each then stands for it.
    """
    service, few = risk.service, tests.only(tests.order[:: 1 + len(tests) // _RANKING_TESTS])
    log_stress, severity = np.log(service.stress or tests.stress.min() / 2), np.zeros(len(risk))
    for population in risk.material.populations:
        asked = risk.log_asked(population, log_stress, service.log_life)
        values = population.own(risk.draws)
        ends = equivalent_stresses(population, few, values, np.zeros((len(few), 1)))[..., 0]
        shown = np.minimum(_third_failure(ends, few)[:, 0], ends.max(axis=1))
        severity = severity + asked - shown
    kinds = (population.flaws for population in risk.material.populations)
    entries = max(len(body.spectrum.size) for kind in kinds for body in tests.bodies_for(kind))
    count = int(np.clip(_MOST_VALUES // (len(tests) * entries), _LEAST_STRATA, _STRATA))
    edges = np.unique([0, *np.geomspace(1, len(risk), count).round().astype(int)])
    edges = edges if np.ptp(severity) else edges[[0, -1]]
    ranks = (edges[:-1] + edges[1:] - 1) // 2 if count == _STRATA else edges[:-1]
    chosen = np.argsort(-severity)[ranks]
    draws = {name: values[chosen] for name, values in risk.draws.items()}
    error = quantile_with_error(severity, service.credibility)[1]
    return risk.of_one_lot(draws), np.diff(edges) / len(risk), error


def _third_failure(ends: Floats, tests: Observations) -> Floats:
    """The third lowest break among inert stresses by draw and specimen; infinite without one."""
    failures = np.pad(ends[:, tests.broke], [(0, 0), (0, FAILURES)], constant_values=np.inf)
    return np.partition(failures, FAILURES - 1)[:, FAILURES - 1, None]


def _upper_bound(log_ratios: Floats, shares: Floats, credibility: float) -> float:
    """A quantile of ln(G × ratio), where G is Gamma(3) and the ratio is that of any draw."""
    log_quantile = np.log(gammainccinv(FAILURES, 1 - credibility))
    # Beyond this the answer is 0 or 1 all the same, and the search stays short.
    log_ratios = log_ratios.clip(-1e3, 1e3)
    ends = log_quantile + log_ratios.min(), log_quantile + log_ratios.max()
    if ends[1] - ends[0] < 1e-9:
        return float(ends[1])

    def excess(log_hazard: float) -> float:
        return float(
            gammaincc(FAILURES, np.exp(log_hazard - log_ratios)) @ shares - 1 + credibility
        )

    return brentq(excess, ends[0] - 1, ends[1] + 1)


def _like_cracks(bodies: Sequence[Body]) -> list[Spectrum]:
    """The bodies' spectra. If some count cracks of every orientation, all are made to."""
    oriented = {body.criterion: body.spectrum.uniaxial for body in bodies}
    found = []
    for body in bodies:
        log_stress, size = body.spectrum.log_stress, body.spectrum.size
        for criterion, cracks in oriented.items():
            if cracks and criterion != body.criterion:
                log_stress = np.add.outer(log_stress, cracks.log_stress).ravel()
                size = np.outer(size, cracks.size).ravel()
        found.append(Spectrum(log_stress, size))
    return found


def _cleared(
    population: Population, tests: Observations, risk: Risk, part: Spectrum, *spectra: Spectrum
) -> _Cleared:
    """What the specimens search, if all rise together in inert stress until the third fails."""
    arrays = body_arrays(spectra, 1.0)
    log_relative, size = arrays["log_relative"][tests.body], arrays["weight"][tests.body]
    reached = equivalent_stresses(population, tests, population.own(risk.draws), log_relative)
    ends = reached[..., 0] - log_relative[:, 0]
    stop = _third_failure(ends, tests)
    # A break on loading came somewhere below its stress. So a lifetime test counts only once that
    # stress is passed, and only if it bore it.
    counts = ~tests.static | (not population.ageing.reach.fast_fracture)
    counts = counts | (~tests.broke_on_loading & (np.log(tests.stress) < stop - _ROUNDING))
    log_stress = reached + np.where(counts, np.minimum(stop - ends, 0), LOG_ZERO)[..., None]
    values = {name: draws[:, None] for name, draws in population.own(risk.draws).items()}
    with np.errstate(divide="ignore"):
        log_proof = np.log(tests.proof) - population.log_retained(values, tests.temperature)
    return _Cleared(log_stress, log_proof[..., None] + log_relative, size, part)
