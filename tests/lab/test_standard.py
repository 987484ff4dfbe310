"""The standards' numbers, against SciPy, plain simulation and a separate integration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from support import BAR, lifetimes, read_study, strengths, strict_json, study, weibull

import bayesfrac
from bayesfrac.lab.standard import factors, standard_numbers
from bayesfrac.report.standard_tables import standard_tables

SIMULATED = weibull(np.random.default_rng(1), np.ones(20))
BUNDLE = {"shape": "bundle", "fibres": 500, "length": "25 mm", "diameter": "0.014 mm"}
ESTIMATES = {"m", "sigma_theta"}
NUMBERS = ESTIMATES | {"unbiased_m", "m_lower", "m_upper", "sigma_theta_lower", "sigma_theta_upper"}
NUMBERS |= {"a_basis", "b_basis", "anderson_darling", "osl"}


def setting_of(source, **keys):
    return read_study(source, keys)


def numbers(source, **keys):
    (entry,) = standard_numbers(setting_of(source, **keys))
    return entry


def given(entry):
    return {key for key in NUMBERS if getattr(entry, key) is not None}


def with_columns(**columns):
    return strengths(SIMULATED).assign(**columns)


def test_the_estimates_and_the_statistic_are_those_of_scipy():
    entry = numbers(strengths(SIMULATED))
    location, scale = stats.gumbel_l.fit(np.log(SIMULATED))
    assert (entry.m, entry.sigma_theta) == pytest.approx((1 / scale, np.exp(location)))
    test = stats.goodness_of_fit(
        stats.gumbel_l,
        np.log(SIMULATED),
        known_params={"loc": location, "scale": scale},
        n_mc_samples=2,
    )
    assert entry.anderson_darling == pytest.approx(test.statistic)
    adjusted = test.statistic * (1 + 0.2 / np.sqrt(20))
    expected = 1 / (1 + np.exp(-0.10 + 1.24 * np.log(adjusted) + 4.48 * adjusted))
    assert (entry.osl, entry.note) == (pytest.approx(expected), None)


@pytest.mark.parametrize("count", [5, 30])
def test_the_bounds_cover_the_truth_and_the_modulus_is_unbiased(count):
    """On simulated samples with m = 1 and σθ = 1, fitted by bisection."""
    samples = 600_000 // count
    logs = np.log(np.random.default_rng(2).exponential(size=(samples, count)))
    below, m = logs - logs.max(axis=1, keepdims=True), np.ones(samples)
    for step in 4 * 0.5 ** np.arange(16):
        powers = np.exp(m[:, None] * below)
        score = 1 / m + below.mean(axis=1) - (powers * below).sum(axis=1) / powers.sum(axis=1)
        m *= np.exp(step * np.sign(score))
    residual = -np.log(np.exp(m[:, None] * logs).mean(axis=1))
    own = factors(count)
    assert own.unbiasing * m.mean() == pytest.approx(1, abs=4 * m.std() / np.sqrt(samples))
    misses = [m * own.m_lower > 1, m * own.m_upper < 1]
    misses += [residual < own.strength_lower, residual > own.strength_upper]
    assert np.mean(misses, axis=1) == pytest.approx(0.05, abs=4 * np.sqrt(0.05 * 0.95 / samples))


def test_many_specimens_approach_the_normal_limit():
    count, z = 10_000, stats.norm.ppf(0.95)
    of_m = z * np.sqrt(6 / count) / np.pi
    of_strength = z * np.sqrt((1 + 6 * (1 - np.euler_gamma) ** 2 / np.pi**2) / count)
    expected = (1, 1 - of_m, 1 + of_m, -of_strength, of_strength)
    assert factors(count) == pytest.approx(expected, abs=3 / count)  # the next order is 1/N


@pytest.mark.parametrize("values", [SIMULATED[:5], SIMULATED, np.append(SIMULATED, 2000)])
def test_the_basis_values_against_a_double_integral(values):
    """Conditional confidence is the posterior probability under a prior flat in ln m and ln σ."""
    entry = numbers(strengths(values))
    m = entry.m * np.geomspace(0.002, 8, 300)[:, None]

    def mass(basis, share, highest):
        log_hazard = np.log(-np.log1p(-share)) + np.linspace(-40, highest, 2001)
        logs = m * np.log(values / basis)
        density = (len(values) - 1) * np.log(m / entry.m) + logs.sum(axis=1, keepdims=True)
        density = density + len(values) * log_hazard
        density -= np.exp(log_hazard) * np.exp(logs).sum(axis=1, keepdims=True)
        return integrate.simpson(np.exp(density), x=log_hazard).sum()

    for basis, share in ((entry.a_basis, 0.01), (entry.b_basis, 0.1)):
        assert mass(basis, share, 0) / mass(basis, share, 10) == pytest.approx(0.95, abs=1e-4)


def test_published_values(shared):
    entry = numbers(shared / "data/cmstatr_basis_example.csv")
    assert (entry.b_basis, entry.a_basis) == pytest.approx((125.73, 109.65), abs=0.005)
    assert (entry.anderson_darling, entry.osl) == pytest.approx((0.5114, 0.179), abs=5e-4)


def test_run_outs_leave_only_the_maximum_likelihood():
    stop = np.median(SIMULATED)
    broken, intact = SIMULATED[stop > SIMULATED], [stop] * 10
    entry = numbers(strengths(broken, intact))
    m, _, scale = stats.weibull_min.fit(
        stats.CensoredData(broken, right=intact), 10, floc=0, scale=400
    )
    assert (entry.m, entry.sigma_theta) == pytest.approx((m, scale), rel=1e-4)
    assert given(entry) == ESTIMATES
    assert "10 of the 20 specimens ran out" in entry.note


@pytest.mark.parametrize(
    ("series", "reason"),
    [
        ({"data": with_columns(origin=["volume", "surface"] * 10)}, "surface and volume compete"),
        ({"data": with_columns(batch=["a", "b"] * 10)}, "2 batches"),
        ({"data": strengths(SIMULATED, volume=[1, 2] * 10), "shape": "uniform"}, "several sizes"),
        ({"data": with_columns(), "proof_stress": "100 MPa"}, "proof test"),
        ({"data": with_columns(), "stress_rate": "1 MPa/s"}, "not inert"),
        ({"data": with_columns(environment=["oil", "water"] * 10)}, "or environment"),
        ({"data": with_columns(**{"temperature [K]": [300, 900] * 10})}, "in temperature"),
        ({"data": strengths(SIMULATED[:4], [500] * 10)}, "fewer than 5"),
        ({"data": strengths([], SIMULATED)}, "fewer than 5"),
        ({"data": strengths([300] * 6, [400])}, "the same strength"),
        ({"data": with_columns(), **BUNDLE}, "a bundle"),
        ({"summary": {"count": 300, "m": 9.7, "sigma_0": "434 MPa"}}, "published summary"),
    ],
)
def test_what_is_no_plain_sample_gets_a_reason_and_no_number(series, reason):
    setting = setting_of({"tests": [series]})
    (entry,), (table,) = standard_numbers(setting), standard_tables(setting)
    assert not given(entry)
    assert not table.rows
    assert reason in entry.note
    assert reason in table.notes[0]


def test_a_strength_between_two_limits_gets_no_number():
    setting = setting_of(strengths(SIMULATED))
    tests = replace(setting.observations, upper=setting.observations.upper + np.eye(20)[0])
    assert not given(*standard_numbers(replace(setting, observations=tests)))


def test_unknown_origins_count_only_where_several_are_known():
    some = with_columns(origin=["surface", "?"] * 10)
    assert given(numbers(some)) == NUMBERS
    mixed, pure = standard_numbers(setting_of(study(some, with_columns(origin="volume"))))
    assert (given(mixed), given(pure)) == (set(), NUMBERS)


def test_counts_row_order_and_measured_dimensions_change_nothing():
    expected = numbers(strengths(np.repeat(SIMULATED, 2)))
    assert numbers(with_columns(count=2)[::-1]) == expected
    bars = strengths(np.repeat(SIMULATED, 2)).assign(**{"width [mm]": np.linspace(3.9, 4.1, 40)})
    assert numbers(bars, **{key: BAR[key] for key in BAR.keys() - {"width"}}) == expected


def test_each_series_of_strengths_has_an_entry_and_lifetimes_have_none():
    held = lifetimes(SIMULATED, np.full(20, 250.0), 1000)
    tables = [strengths(SIMULATED * factor) for factor in (1, 2, 3, 4)]
    setting = setting_of(study(held, *tables))
    entries = standard_numbers(setting)
    assert [entry.series for entry in entries] == [2, 3, 4, 5]
    assert [entry.a_basis / entries[0].a_basis for entry in entries] == pytest.approx([1, 2, 3, 4])
    assert [len(table.header) - 1 for table in standard_tables(setting)] == [3, 1]
    assert standard_tables(setting_of(held)) == []


def test_a_misfit_is_said_beside_the_numbers():
    entry = numbers(strengths([*SIMULATED, *(3 * SIMULATED)]))
    assert "rejects Weibull's law" in entry.note


def test_the_commands_the_report_and_a_saved_fit_agree(command, tmp_path):
    strengths(SIMULATED).to_csv(tmp_path / "simulated.csv", index=False)
    source = tmp_path / "study.toml"
    source.write_text('laws = ["weibull"]\ndraws = 500\n[[tests]]\nfile = "simulated.csv"')
    printed = command("review", source, "-o", tmp_path / "out", "--verbose").stdout
    (entry,) = strict_json((tmp_path / "out/results.json").read_text())["standard"]
    assert entry == numbers(tmp_path / "simulated.csv")._asdict()
    assert strict_json(command("fit", source, "--json").stdout)["standard"] == [entry]
    saved = bayesfrac.load(tmp_path / "out/weibull.nc")
    assert [own._asdict() for own in saved.standard] == [entry]
    for text in (
        printed,
        command("fit", source).stdout,
        repr(saved),
        (tmp_path / "out/report.html").read_text(encoding="utf-8"),
    ):
        assert f"{entry['unbiased_m']:.3g}" in text
        assert "follows the method of ASTM C1239" in text
        assert "and not the part" in text
