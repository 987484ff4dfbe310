"""The few routines that stand in for a library that is slow to load, against that library."""

import subprocess
import sys

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import signal, special, stats
from scipy.optimize.elementwise import find_root

from bayesfrac import FitError
from bayesfrac.design.roots import solve_rising
from bayesfrac.inference.diagnostics import rhat_and_ess
from bayesfrac.inference.libraries import as_arviz
from bayesfrac.inference.psis import psis_loo
from bayesfrac.laws.maths import NUMPY, logsumexp


def chains(memory, length=1000):
    return signal.lfilter([1], [1, -memory], np.random.default_rng(1).normal(size=(4, length)))


@pytest.mark.parametrize(
    "draws",
    [
        chains(0),
        chains(0.9, 1001),
        chains(-0.6),
        np.exp(3 * chains(0.3)),
        chains(0.5).round(1),
        chains(0.2) + np.array([[0], [0], [0], [0.2]]),
        chains(0.2) * [[1], [1], [1], [3]],
    ],
)
def test_rhat_and_ess_are_arvizs(draws):
    expected = [
        az.rhat(draws, method="rank"),
        az.ess(draws, method="bulk"),
        az.ess(draws, method="tail", prob=(0.05, 0.95)),
    ]
    found = rhat_and_ess(draws)
    assert found[0] == pytest.approx(float(expected[0]), rel=1e-9)
    assert found[1:] == pytest.approx(list(map(float, expected[1:])), rel=0.01)


def test_a_stuck_sampler_passes_no_diagnostic():
    rhat, *sizes = rhat_and_ess(np.ones((4, 500)))
    assert not rhat <= 1.01
    assert not any(each >= 400 for each in sizes)


@pytest.mark.parametrize("relative_ess", [1.0, 0.25])
def test_psis_is_arvizs(relative_ess):
    """The tail is a whole number of draws here: the generations of ArviZ round it differently."""
    values = np.array([0.1, -0.8, 1.5, 3, 6, 12])
    by_chain = stats.norm.logpdf(values, 0.3 * chains(0, 900)[..., None])
    pointwise = xr.DataArray(by_chain, dims=("chain", "draw", "specimen"))
    pointwise = pointwise.assign_coords({dim: range(size) for dim, size in pointwise.sizes.items()})
    data = as_arviz({"log_likelihood": pointwise.to_dataset(name="specimens")})
    with pytest.warns(UserWarning, match="Pareto"):
        expected = az.loo(data, pointwise=True, reff=relative_ess)
    elpd, shape = psis_loo(by_chain.reshape(-1, len(values)), relative_ess)
    assert elpd == pytest.approx(
        np.asarray(expected.elpd_i if hasattr(expected, "elpd_i") else expected.loo_i), abs=1e-3
    )
    assert shape == pytest.approx(np.asarray(expected.pareto_k), abs=1e-3)
    assert shape[0] < 0.5 < 0.7 < shape[-1]


def test_one_draw_with_all_the_weight_has_an_infinite_k():
    log_likelihood = np.append(np.zeros(999), -2000)[:, None]
    assert np.ravel(psis_loo(log_likelihood, 1.0)) == pytest.approx([-2000 + np.log(1000), np.inf])


@pytest.mark.parametrize("count", [7, 3000])
@pytest.mark.parametrize(
    "shape", [lambda x: 9 * x, lambda x: 20 - 20 * np.exp(np.minimum(-x, 600)), np.cbrt, np.sign]
)
def test_roots_are_scipys(shape, count):
    shifts = stats.cauchy.rvs(size=count, random_state=1).clip(-600, 600)
    expected = find_root(lambda x, shift: shape(x - shift) + 0.5, (-690, 690), args=(shifts,)).x
    found = solve_rising(lambda x, which: shape(x - shifts[which]) + 0.5, count)
    assert found == pytest.approx(expected, abs=1e-10)


def test_a_root_beyond_the_search_is_infinite_and_a_gap_is_refused():
    assert list(solve_rising(lambda x, which: x + np.array([1e3, 0, -1e3])[which], 3)) == [
        -np.inf,
        0,
        np.inf,
    ]
    with pytest.raises(FitError):
        solve_rising(lambda x, _: np.where(x > 0, np.nan, x), 1)


def test_logsumexp_and_the_sigmoid_are_scipys():
    values = np.array([[-1e4, -1e4 + 1, -np.inf], [800, 0, -30], [-np.inf] * 3])
    for axis in (None, 0, 1):
        assert logsumexp(values, axis) == pytest.approx(special.logsumexp(values, axis))
    assert NUMPY.sigmoid(values) == pytest.approx(special.expit(values), rel=1e-12, abs=1e-300)


def test_nutpie_still_reaches_arviz_after_its_import_was_deferred():
    code = (
        "import sys, bayesfrac.inference.libraries; assert 'arviz' not in sys.modules;"
        "assert sys.modules['nutpie.sample'].arviz.from_dict is sys.modules['arviz'].from_dict"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
