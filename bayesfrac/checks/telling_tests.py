"""The long tests that would tell two forms of crack growth apart."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from bayesfrac.core.conditions import DURING_TEST, RATE
from bayesfrac.core.fit import Fit
from bayesfrac.core.likelihood import columns_of, log_hazard
from bayesfrac.core.observations import FAILED, RUNOUT, Observations, Test
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.core.roots import solve_rising
from bayesfrac.core.simulation import observed_at
from bayesfrac.laws.maths import NUMPY, log_hazard_at

_DURATIONS = (100.0, 300.0, 1000.0, 3000.0, 10_000.0, 30_000.0)  # h
_COUNTS = (20, 40, 80)
_SHARES_THAT_FAIL = (0.3, 0.6, 0.85)
# LOO rejects at two standard errors, and a lag of L has an error of about √(2L).
_LAG = 8.0
_STAND_INS, _DRAWS = 20, 4000


class TellingTests(NamedTuple):
    """So many lifetimes, at this stress in MPa, for up to this time in h. `test` is one of them."""

    specimens: int
    stress: float
    duration: float
    test: Test


def telling_tests(fit: Fit, other: Fit, lag: float) -> TellingTests | None:
    """Return the shortest, and then the fewest, under which the `other` form should be rejected.

    It is `lag` behind in elpd already. Specimens like the tested ones are made to fail at the
    quantiles of `fit`, and both posteriors are asked how likely that is. That costs no fit, and so
    is only an estimate, which a plan then checks.
    """
    tests = fit.observations
    like = tests.only(np.flatnonzero(tests.timed & tests.failed)[:1]).as_tests()[0]
    kept = {own.name: like.under(own) for own in DURING_TEST if own is not RATE}
    template = Test(like.body, 1.0, conditions=kept, batch=like.batch, others=like.others)
    for duration in (own for own in _DURATIONS if own > tests.duration.max()):
        lags = {}
        for share in _SHARES_THAT_FAIL:
            test = _failing(fit, template._replace(time=duration), share)
            stand_ins = _stand_ins(fit, test)
            by_draw = [_log_likelihood(own, stand_ins) for own in (fit, other)]
            for count in _COUNTS:
                own, others = (logsumexp(count * each) - np.log(len(each)) for each in by_draw)
                lags[count, test.stress] = lag + own - others
        for count, stress in sorted(lags, key=lambda key: (key[0], -lags[key])):
            if lags[count, stress] >= _LAG:
                return TellingTests(count, stress, duration, template)
    return None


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


def _stand_ins(fit: Fit, test: Test) -> Observations:
    columns, values = columns_of(fit.material, Observations.collect([test])), _typical(fit)
    levels = log_hazard_at((np.arange(_STAND_INS) + 0.5) / _STAND_INS)
    populations = fit.material.populations
    lives = np.min(
        [observed_at(own, own.own(values), columns, levels) for own in populations], axis=0
    )
    return Observations.collect(
        [
            test._replace(time=min(life, test.time), status=FAILED if life < test.time else RUNOUT)
            for life in lives.clip(1e-9)
        ]
    )


def _log_likelihood(fit: Fit, tests: Observations) -> np.ndarray:
    """Return its mean over these specimens, for each of some draws."""
    draws = {name: fit.posterior[name].values.ravel() for name in fit.material.priors}
    few = {name: own[:: max(1, len(own) // _DRAWS)] for name, own in draws.items()}
    return (
        np.nan_to_num(log_likelihoods(fit.material, tests, few), nan=-1e9).clip(-1e9).mean(axis=-1)
    )
