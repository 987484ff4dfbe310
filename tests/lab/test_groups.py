"""Groups beside each other. All specimens are simulated, but for those of the shared folder."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_quantiles, strict_json, weighted_quantiles

import bayesfrac
from bayesfrac import InputError
from bayesfrac.lab.groups import compare_groups, read_groups

GROUND = (400 * np.random.default_rng(1).weibull(8, 25)).round(1)
POLISHED = (460 * np.random.default_rng(2).weibull(14, 20)).round(1)
LONG = {"strength [MPa]": [*GROUND, *POLISHED], "finish": ["old"] * 25 + ["new"] * 20}


def compared(source, by=None, **keys):
    return compare_groups(read_groups(source, by, keys))


def test_the_two_batches_of_silicon_nitride_have_their_exact_quantiles(shared):
    found = compared(shared / "data/nist_jahanmir_si3n4.csv")
    first, second = (group.draws for group in found.groups.values())
    for draws, expected in [
        (first.m, [12.61, 13.98, 15.43]),
        (second.m, [8.91, 9.76, 10.62]),
        (first.sigma_theta, [709.0, 715.8, 722.6]),
        (second.sigma_theta, [630.4, 639.2, 648.0]),
        (first.over(second).sigma_theta, [1.1013, 1.1199, 1.1389]),
        (first.over(second).m, [1.253, 1.434, 1.639]),
    ]:
        # Four errors of a 2.5 % quantile from 4000 independent draws.
        within = 4 * 2.67 * draws.std() / np.sqrt(4000)
        assert np.quantile(draws, [0.025, 0.5, 0.975]) == pytest.approx(expected, abs=within)


def test_a_group_with_run_outs_has_the_posterior_of_a_grid_and_the_maximum_of_scipy():
    stresses, ran_out = np.minimum(GROUND, 420), GROUND > 420
    table = LONG | {"strength [MPa]": [*stresses, *POLISHED]}
    table["status"] = [*np.where(ran_out, "runout", "failed"), *["failed"] * 20]
    group = compared(table, "finish").groups["old"]
    data = stats.CensoredData(stresses[~ran_out], right=stresses[ran_out])
    m, _, strength = stats.weibull_min.fit(data, floc=0)
    assert [own.item() for own in group.best] == pytest.approx([m, strength], rel=1e-3)

    m, strength = np.geomspace(2, 25, 300)[:, None], np.geomspace(330, 520, 400)
    law = stats.weibull_min(m[..., None], scale=strength[:, None])
    density = np.where(ran_out, law.logsf(stresses), law.logpdf(stresses)).sum(axis=-1)
    density += group.fit.material.priors["m"].log_density(m)
    assert_quantiles(group.draws.sigma_theta.reshape(4, -1), weighted_quantiles(strength, density))


def test_a_column_columns_side_by_side_and_series_give_the_same():
    wide = pd.DataFrame({"old [MPa]": pd.Series(GROUND), "new [MPa]": pd.Series(POLISHED)})
    series = [{"data": own, "unit": "MPa"} for own in (GROUND, POLISHED)]
    by_column = bayesfrac.groups(LONG, "finish")
    assert by_column["specimens"].to_series().to_dict() == {"old": 25, "new": 20}
    assert by_column["p_stronger"].sel(a="new", b="old") > 0.99
    for source in (wide, {"tests": series}):
        assert bayesfrac.groups(source)["m"].values == pytest.approx(by_column["m"].values)


def test_like_groups_are_as_likely_as_not_to_be_stronger():
    table = {"strength [MPa]": [*GROUND, *GROUND], "lot": ["a"] * 25 + ["b"] * 25}
    pair = bayesfrac.groups(table).sel(a="a", b="b")
    assert pair["p_stronger"] == pytest.approx(0.5, abs=0.04)
    # Each ln m has a deviation of 0.78/√N, and the two are independent.
    upper = np.exp(1.645 * 0.78 * np.sqrt(2 / 25))
    assert pair["modulus_ratio"].sel(statistic="upper") == pytest.approx(upper, rel=0.04)


def test_groups_of_different_sizes_are_compared_at_one():
    series = [
        {"data": own, "unit": "MPa", "shape": "uniform", "volume": f"{volume} mm^3"}
        for own, volume in ((GROUND, 1), (GROUND * 50 ** (-1 / 8), 50))
    ]
    found = compared({"tests": series, "parameters": {"m": 8}})
    first, second = (group.best.sigma_theta.item() for group in found.groups.values())
    assert first == pytest.approx(np.mean(GROUND**8) ** (1 / 8), rel=1e-4)
    assert second == pytest.approx(first, rel=1e-4)
    assert found.pairs[0]["p_higher_modulus"] == 0.5
    assert "groups-scaled" in [caution.code for caution in found.warnings]


def test_groups_at_two_temperatures_are_compared_as_tested():
    series = [
        {"data": GROUND * share, "unit": "MPa", "temperature": f"{celsius} degC"}
        for share, celsius in ((1, 20), (0.5, 1200))
    ]
    found = compared({"tests": series})
    assert found.pairs[0]["strength_ratio"]["median"] == pytest.approx(2, rel=0.01)
    assert "groups-tested-differently" in [caution.code for caution in found.warnings]


def test_one_group_is_refused_and_a_group_of_one_is_named():
    with pytest.raises(InputError, match="only one group"):
        bayesfrac.groups(GROUND, unit="MPa")
    with pytest.raises(InputError, match="finnish"):
        bayesfrac.groups(LONG, "finnish")
    three = {"strength [MPa]": [*LONG["strength [MPa]"], 400], "lot": [*LONG["finish"], "odd"]}
    found = compared(three)
    assert (list(found.groups), list(found.failed)) == (["old", "new"], ["odd"])
    with pytest.raises(InputError, match=r"fewer than two groups have a fit\. odd"):
        bayesfrac.groups({"strength [MPa]": [*GROUND, 400], "lot": ["a"] * 25 + ["odd"]})


def test_the_command_writes_what_it_prints_and_two_plots(command, tmp_path):
    pd.DataFrame(LONG).to_csv(table := tmp_path / "a.csv", index=False)
    found = strict_json(command("groups", table, "--by", "finish", "-o", tmp_path, "--json").stdout)
    assert found == strict_json((tmp_path / "groups.json").read_text())
    assert set(found["groups"]["old"]["sigma_theta"]) == {"median", "lower", "upper", "ml"}
    assert [(pair["a"], pair["b"]) for pair in found["pairs"]] == [("old", "new")]
    assert len(list(tmp_path.glob("*.png"))) == 2
    assert "old over new" in command("groups", table, "--by", "finish").stdout
