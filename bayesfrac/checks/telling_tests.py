"""The long tests that would tell two forms of crack growth apart."""

from typing import NamedTuple

import numpy as np
import scipy

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.checks.comparison import MIN_DIFFERENCE, MIN_STANDARD_ERRORS
from bayesfrac.core.conditions import DURING_TEST, RATE
from bayesfrac.core.fit import Fit
from bayesfrac.core.likelihood import columns_of, log_hazard
from bayesfrac.core.observations import FAILED, RUNOUT, Observations, Test
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.core.roots import solve_rising
from bayesfrac.core.simulation import observed_at
from bayesfrac.laws.maths import NUMPY, log_hazard_at

_DURATIONS = (100.0, 300.0, 1000.0, 3000.0, 10_000.0, 30_000.0)  # h
_COUNTS = (20, 40, 80, 160)
_SHARES_THAT_FAIL = (0.3, 0.6, 0.85)
# The forms differ in curvature. Either can tilt to meet long tests, unless short ones hold it.
_SHORT_LIFE = 1 / 60  # h
# Real specimens scatter about the stand-ins by a standard error, and the truth about the fit too.
_FAIR_LEAD, _CLEAR_LEAD = MIN_STANDARD_ERRORS + 1, MIN_STANDARD_ERRORS + 2
_STAND_INS = 20
# In posterior deviations. The second stands for the priors, along what no specimen fixes.
_STEP, _FARTHEST = 1e-5, 10.0


class TellingTests(NamedTuple):
    """So many lifetimes for up to this time in h, shared by two stresses in MPa. `test` is one."""

    specimens: int
    stress: float
    high_stress: float
    duration: float
    test: Test


def telling_tests(fit: Fit, other: Fit) -> TellingTests | None:
    """Return the shortest, and then the fewest, under which the `other` form should be rejected.

    Specimens like the tested ones are made to fail at the quantiles of `fit`, and the other form
    is bent to suit them as well as it can. That costs no sampling, and so is only an estimate,
    which a plan then checks.
    """
    tests = fit.observations
    like = tests.only(np.flatnonzero(tests.timed & tests.failed)[:1]).as_tests()[0]
    kept = {own.name: like.under(own) for own in DURING_TEST if own is not RATE}
    template = Test(like.body, 1.0, conditions=kept, batch=like.batch, others=like.others)
    leader, follower = _Bendable(fit), _Bendable(other)
    high = _failing(fit, template._replace(time=_SHORT_LIFE), 0.5).stress

    def lead(test: Test, count: int) -> float:
        """By how many standard errors LOO would favour the first form."""
        new = [*_stand_ins(fit, test), *_stand_ins(fit, test._replace(stress=high))]
        both = Observations.collect([*tests.as_tests(), *new])
        weights = np.append(np.ones(len(tests)), np.full(len(new), count / len(new)))
        gains = leader.at_best(both, weights) - follower.at_best(both, weights)
        lag = weights @ gains
        error = np.sqrt(weights @ np.square(gains - lag / weights.sum()))
        return float(lag / error) if lag > MIN_DIFFERENCE else 0.0

    best = 0.0
    for duration in (own for own in _DURATIONS if own > tests.duration.max()):
        tried = (_failing(fit, template._replace(time=duration), own) for own in _SHARES_THAT_FAIL)
        best, test = max(((lead(own, _COUNTS[-1]), own) for own in tried), key=lambda own: own[0])
        if best >= _CLEAR_LEAD:
            break
    if best < _FAIR_LEAD:
        return None
    count = next((n for n in _COUNTS[:-1] if lead(test, n) >= _CLEAR_LEAD), _COUNTS[-1])
    return TellingTests(count, test.stress, high, test.time, template)


class _Bendable:
    """A fit's parameters as a point that is standard normal under its posterior."""

    def __init__(self, fit: Fit) -> None:
        draws = {name: own for name, own in fit.draws().items() if name in fit.material.priors}
        self._material, self._shapes = fit.material, {n: own.shape[1:] for n, own in draws.items()}
        table = np.column_stack(list(draws.values()))
        self._is_log = (table > 0).all(axis=0)
        table = np.log(table, out=table, where=self._is_log)
        self._centre = table.mean(axis=0)
        _, spreads, axes = np.linalg.svd(table - self._centre, full_matrices=False)
        self._axes = (axes * spreads[:, None] / np.sqrt(len(table)))[spreads > 1e-6]

    def at_best(self, tests: Observations, weights: Floats) -> Floats:
        """Return each specimen's log-likelihood, where their weighted sum is highest."""
        steps = _STEP * np.vstack([np.zeros(len(self._axes)), np.eye(len(self._axes))])

        def cost(point: Floats) -> tuple[float, Floats]:
            points = point + steps
            costs = np.square(points / _FARTHEST).sum(axis=1) / 2
            costs -= self._log_likelihoods(tests, points) @ weights
            return costs[0], (costs[1:] - costs[0]) / _STEP

        point = steps[0]
        if len(point):
            point = scipy.optimize.minimize(cost, point, jac=True, method="L-BFGS-B", tol=1e-5).x
        return self._log_likelihoods(tests, point[None])[0]

    def _log_likelihoods(self, tests: Observations, points: Floats) -> Floats:
        table = self._centre + points @ self._axes
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in self._shapes.values()])
        with np.errstate(all="ignore"):
            columns = np.split(np.where(self._is_log, np.exp(table), table), ends[:-1], axis=1)
            values = {
                name: own.reshape(-1, *shape)
                for (name, shape), own in zip(self._shapes.items(), columns, strict=True)
            }
            found = log_likelihoods(self._material, tests, values)
        return np.nan_to_num(found, nan=-1e9).clip(-1e9)


def _typical(fit: Fit) -> dict[str, float]:
    """The draw nearest to the medians, which unlike those lies on any ridge of the posterior."""
    draws = {name: fit.posterior[name].values.ravel() for name in fit.material.priors}
    ranks = np.array(
        [own.argsort().argsort() / len(own) - 0.5 for own in draws.values() if np.ptp(own)]
    )
    central = int(np.square(ranks).sum(axis=0).argmin()) if len(ranks) else 0
    return {name: own[central] for name, own in draws.items()}


def _failing(fit: Fit, test: Test, share: float) -> Test:
    """Return the test at the stress, in three figures, at which this share fails in its time."""
    columns, values = columns_of(fit.material, Observations.collect([test])), _typical(fit)

    def excess(log_stress: np.ndarray, _: np.ndarray) -> np.ndarray:
        held = columns | {"held_stress": np.exp(log_stress)}
        found = log_hazard(NUMPY, fit.material, values, held, columns["observed"])
        return found - log_hazard_at(share)

    return test._replace(stress=float(f"{np.exp(solve_rising(excess, 1)[0]):.3g}"))


def _stand_ins(fit: Fit, test: Test) -> list[Test]:
    columns, values = columns_of(fit.material, Observations.collect([test])), _typical(fit)
    levels = log_hazard_at((np.arange(_STAND_INS) + 0.5) / _STAND_INS)
    populations = fit.material.populations
    lives = np.min(
        [observed_at(own, own.own(values), columns, levels) for own in populations], axis=0
    )
    return [
        test._replace(time=min(life, test.time), status=FAILED if life < test.time else RUNOUT)
        for life in lives.clip(1e-9)
    ]
