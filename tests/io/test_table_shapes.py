"""Censored cells, signs, units and tables that are no specimens. All values are simulated."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import read_study
from test_advice import HEAD, beside, ends_of_all_advice, written
from test_lab_files import write_workbook
from test_misreads import BROKEN, CLEAN, ROD, TABLE, outcome, text_of

import bayesfrac
from bayesfrac import InputError


@pytest.fixture
def read(tmp_path):
    return lambda content, **keys: read_study(written(content, tmp_path), keys)


def codes_of(study):
    return {caution.code for caution in study.cautions}


def test_censored_strengths_have_the_maximum_likelihood_of_scipy(tmp_path):
    fit = bayesfrac.fit(written(TABLE + "A8,<300\nA9,> 400\n", tmp_path), draws=300)
    m, _, scale = stats.weibull_min.fit(stats.CensoredData(BROKEN, left=[300], right=[400]), floc=0)
    found = [fit.posterior[name].attrs["ml"] for name in ("m", "sigma_0")]
    assert found == pytest.approx([m, scale], rel=1e-4)


def test_censored_lifetimes(read):
    rows = [(200, 10, 20), (200, 100, "Inf"), (220, "", "<5"), (220, 1, "≤ 4")]
    tests = read(text_of(("stress [MPa]", "last_intact [h]", "time [h]"), *rows)).observations
    assert tests.lower.tolist() == [10, 100, 0, 1]
    assert tests.upper.tolist() == [20, np.inf, 5, 4]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("stress [MPa],time [h]\n200,5\n200,Inf\n", {}, "where its test was stopped"),
        (f"{HEAD},status\n300,failed\n<200,runout\n", {}, "the status does not"),
        (f"{HEAD}\n300\n<200\n", {"stress_rate": "5 MPa/s"}, "censored strength"),
        ("stress [MPa],time [h]\n200,5\n<200,6\n", {}, "stress: '<200'"),
        (TABLE + "strength [MPa],id\n310,B1\n", {"skip_rows": [9]}, "second table, with other"),
        (TABLE + "id,force [N]\nB1,310\n", {"skip_rows": [9]}, "second table, with other"),
        (
            text_of((HEAD, "hajonta [MPa]", "kpl"), (412, 41, 30), (388, 35, 15), (455, 52, 30)),
            {},
            "means and dev",
        ),
        (text_of((HEAD, "n", "SD"), (412, 30, 41), (388, 30, 35)), {}, "means and deviations"),
        ("Mean [MPa],n\n412,30\n388,30\n", {"columns": {"strength": 1}}, "means and counts"),
        (text_of((HEAD, "n"), (340, 19), (305, 2), (333, 7), (380, 5)), {}, "how many"),
        (beside("± [MPa]", [20, 31]), {}, "means and deviations"),
        (beside("CV [%]", [8, 11]), {}, "means and deviations"),
    ],
)
def test_refusals(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


@pytest.mark.parametrize(
    "text",
    [
        beside("preload [MPa]", [20, 31]),
        beside("uncertainty [MPa]", [2, 3]),
        beside("s [mm]", [0.2, 0.3]),
        text_of(("E [MPa]", "σ [MPa]"), *((9e3 + v, v) for v in BROKEN)),
        text_of(("no", HEAD), *zip([3, 1, 7, 5, 6, 2, 4], sorted(BROKEN), strict=True)),
    ],
)
def test_other_columns_raise_no_alarm(read, text):
    assert outcome(read(text).observations) == CLEAN


def test_a_remark_names_no_unit_and_a_header_may_begin_with_a_number(read):
    remark = read(TABLE + "A8 (bar),\nA9,350\n", skip_rows=[9])
    header = read(TABLE + "2nd lot,strength [GPa]\nA9,0.35\n", skip_rows=[9])
    assert remark.observations.stress[-1] == header.observations.stress[-1] == 350


def test_a_curve_in_coarse_steps_is_refused_whatever_is_skipped(read):
    loads = 20 * ((np.arange(80) / 4 + np.random.default_rng(1).normal(0, 0.6, 80)).round().clip(0))
    text = text_of(
        ("position [mm]", "load [N]"), *zip(np.arange(80) // 3 / 100, loads, strict=True)
    )
    for keys in ({}, {"skip_rows": [2, 3]}):
        with pytest.raises(InputError, match="load curve"):
            read(text, **ROD, **keys)


def test_ties_at_the_limit_are_questioned_and_those_of_rounding_hardly_ever():
    def objects(values):
        return "possible-runouts" in codes_of(read_study({HEAD: values}, {}))

    samples = 400 * np.random.default_rng(26).weibull(10, (100, 30))
    assert all(objects(np.minimum(own.round(1), np.sort(own)[-5].round(1))) for own in samples[:20])
    assert sum(objects(own.round(-1)) for own in samples) <= 2


@pytest.mark.parametrize(
    ("unit", "in_mpa"),
    [
        *((unit, 9.80665) for unit in ("kg/mm2", "kp/mm²", "KG/MM2")),
        ("kg/cm2", 0.0980665),
        ("KPSI", 6.894757),
        ("N mm-2", 1),
        ("N·mm⁻²", 1),
    ],
)
def test_units_of_stress(read, unit, in_mpa):
    assert read(f"strength [{unit}]\n40\n").observations.stress == pytest.approx(40 * in_mpa)


@pytest.mark.parametrize(("unit", "sign", "newtons"), [("kg", "", 9.80665), ("g", "-", 9.80665e-3)])
def test_weights_and_pushes_are_forces(read, unit, sign, newtons):
    study = read(f"load [{unit}]\n{sign}10\n{sign}20\n", **ROD)
    assert study.observations.stress == pytest.approx(
        np.array([10, 20]) * newtons * 240 / 27 / np.pi
    )
    assert not study.cautions


def test_negative_strengths_of_no_shape_may_be_those_of_compression(read):
    study = read(text_of((HEAD,), *((-value,) for value in BROKEN)))
    assert (outcome(study.observations), codes_of(study)) == (CLEAN, {"negative-loads"})
    assert isinstance(study.cautions[0], bayesfrac.Objection)


def test_durations_keep_their_length_under_any_unit(tmp_path):
    columns = {"stress [MPa]": [200, 220], "time [min]": [timedelta(hours=h) for h in (44.8, 2)]}
    grid = [list(columns), *zip(*columns.values(), strict=True)]
    for source in (pd.DataFrame(columns), write_workbook(tmp_path / "t.xlsx", A=grid)):
        assert read_study(source, {}).observations.time == pytest.approx([44.8, 2])


def test_a_proof_of_zero_is_none(read):
    text = beside("proof_stress [MPa]", [0, 250, "0.0"])
    assert read(text).observations.proof.tolist() == [0, 250, 0, 0, 250, 0, 0]


def test_a_gap_in_one_group_loses_no_specimen_of_another(read):
    text = "id,A [MPa],B [MPa]\n1,300,\n2,,410\n3,320,420\n4,330,\n"
    tests = read(text, columns={"strength": ["A", "B"]}).observations
    assert (tests.stress.tolist(), "".join(tests.batch)) == ([300, 320, 330, 410, 420], "AAABB")


BAR = {"shape": "three-point-bar", "width": "12 mm", "depth": "0.5 mm", "outer_span": "33 mm"}
GROUPS = {"columns": {"strength": ["As fired", "Polished"]}}


@pytest.mark.parametrize(
    ("file", "keys", "count", "modulus"),
    [
        ("advice-drops-suffix/t.csv", BAR, 10, None),
        ("counts-all-different/t.csv", {}, 158, 17.423),
        ("duration-cells/t.xlsx", {}, 12, None),
        ("gap-in-one-group/t.csv", GROUPS, 19, None),
        ("kg-per-mm2/t.csv", {}, 10, None),
        ("mean-sigma-subheader/t.csv", {}, 10, 6.932),
        ("negative-loads/t.csv", BAR, 10, None),
        ("second-header-other-unit/t.csv", {}, 20, 9.240),
        ("skip-advice-censored/t.csv", {}, 15, None),
        ("skip-advice-censored/life.csv", {}, 12, None),
        ("status-advice-inverted/t.csv", {}, 24, 11.059),
        ("three-row-header/t.csv", {"columns": {"strength": "Max_Stress"}}, 10, None),
    ],
)
def test_the_first_advice_gives_the_specimens_of_each_shared_case(
    shared, file, keys, count, modulus
):
    tests = next(ends_of_all_advice(shared / "cases/lab-tables" / file, keys))
    assert len(tests) == count
    if modulus:
        censored = stats.CensoredData.right_censored(tests.stress, ~tests.broke)
        assert stats.weibull_min.fit(censored, floc=0)[0] == pytest.approx(modulus, abs=2e-3)


def test_the_shared_cases_that_are_no_plain_specimens(shared):
    folder = shared / "cases/lab-tables"
    with pytest.raises(InputError, match="load curve"):
        read_study(folder / "curve-coarse-steps/t.csv", BAR | {"skip_rows": [2]})
    with pytest.raises(InputError, match="with a summary"):
        read_study(folder / "table-of-means/t.csv", {})
    assert "possible-runouts" in codes_of(read_study(folder / "strengths-tied-at-limit/t.csv", {}))
