"""Sweeps, and reviews from earlier fits. All specimens are simulated."""

import numpy as np
import pytest
from support import codes, strict_json

import bayesfrac
from bayesfrac import InputError
from bayesfrac.inference import sampling

BARS = {"shape": "four-point-bar", "width": "4 mm", "depth": "3 mm"}
BARS |= {"outer_span": "40 mm", "inner_span": "20 mm", "unit": "MPa"}
SIMULATED = 400 * np.random.default_rng(1).weibull(10, 30)
TUBE = {"shape": "cylinder", "inner_radius": "20 mm", "outer_radius": "25 mm", "length": "300 mm"}
STUDY = {"tests": [BARS | {"data": SIMULATED}], "draws": 500, "part": TUBE}
STUDY["requirement"] = {"failure_probability": 1e-3, "load": "6 MPa"}
KNOWN = STUDY | {"tests": [], "parameters": {"m": 10, "sigma_0": "400 MPa"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    bayesfrac.review(STUDY, folder := tmp_path_factory.mktemp("review"))
    return folder


@pytest.fixture
def samplings(monkeypatch):
    calls, sample = [], sampling.sample
    monkeypatch.setattr(sampling, "sample", lambda *given: calls.append(1) or sample(*given))
    return calls


def test_each_row_is_its_own_review_and_only_the_first_samples(samplings):
    radii = ["30 mm", "21 mm", "19 mm", "23.5 mm"]
    bayesfrac.sweep(STUDY, "part.outer_radius", radii[:1])
    for_one = len(samplings)
    found = bayesfrac.sweep(STUDY, "part.outer_radius", radii)
    assert len(samplings) == 2 * for_one
    assert "inner_radius must be less" in found["error"].sel(value="19 mm").item()
    for radius in {*radii} - {"19 mm"}:
        row = found.sel(value=radius)
        own = bayesfrac.review(STUDY, part=TUBE | {"outer_radius": radius})
        assert (row["verdict"], row["codes"]) == (own.verdict, own.in_words["objections"])
        assert [row["design_value"], row["margin"]] == pytest.approx([own.design_value, own.margin])
        risks = own.predictions["failure_probability"].sel(estimate="bound")
        assert row["failure_probability"] == pytest.approx(risks.max().item())
    assert set(found["verdict"].values) == {"met", "not met", ""}


def test_a_sweep_over_an_array_follows_the_closed_form():
    targets = np.array([1e-6, 1e-4, 1e-2])
    study = KNOWN | {"part": {"shape": "uniform", "volume": "1 cm^3"}, "requirement": {}}
    found = bayesfrac.sweep(study, "requirement.failure_probability", targets)
    assert found["design_value"].values == pytest.approx(400 * (-np.log1p(-targets) / 1e3) ** 0.1)


def test_a_sweep_of_the_proof_gives_its_loss():
    study = KNOWN | {"part": {"shape": "uniform", "volume": "1 cm^3"}}
    study["requirement"] = {"failure_probability": 1e-3, "stress": "150 MPa"}
    found = bayesfrac.sweep(study, "requirement.proof_stress", ["160 MPa", "200 MPa"])
    assert found["proof_loss"].values == pytest.approx(-np.expm1(-1e3 * np.array([0.4, 0.5]) ** 10))


@pytest.mark.parametrize(
    ("key", "values", "message"),
    [
        ("part.outer_radus", ["22 mm", "23 mm"], "did you mean 'outer_radius'"),
        ("outer_radius", ["22 mm"], "as part.outer_radius"),
        ("parameters.m", [5], "only the part and the requirement"),
        ("part.length.x", [5], "no table"),
        ("part.length", "5 mm", "a list"),
        ("part.length", [], "a list"),
    ],
)
def test_a_bad_key_or_no_value_is_refused(key, values, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.sweep(KNOWN, key, values)


def test_the_command_of_a_sweep(command, tmp_path):
    study = bayesfrac.example("published-fit", tmp_path)
    words = "sweep", study, "requirement.failure_probability", "1e-2", "-1", "1e-4"
    rows = strict_json(command(*words, "-o", tmp_path, "--json").stdout)["rows"]
    assert [(row["value"], bool(row["error"])) for row in rows] == [(0.01, 0), (-1, 1), (1e-4, 0)]
    assert rows[0]["design_value"] > rows[2]["design_value"]
    assert (tmp_path / "sweep.png").is_file()
    assert command(*words, "--jsn").exit_code == 2


@pytest.mark.parametrize("order", [1, -1])
def test_earlier_fits_give_the_review_of_another_part_without_sampling(
    folder, samplings, tmp_path, order
):
    other = STUDY | {"title": "A longer tube", "part": TUBE | {"length": "3 m"}}
    other["tests"] = [BARS | {"data": SIMULATED[::order]}]
    found = bayesfrac.review(other, tmp_path, fits=folder)
    assert not samplings
    own = bayesfrac.review(other)
    assert (found.verdict, codes(found)) == (own.verdict, codes(own) | {"earlier-fits"})
    assert [own.bound for own in found.choices] == pytest.approx([own.bound for own in own.choices])
    assert found.comparison["elpd"].values == pytest.approx(own.comparison["elpd"].values)
    assert "A longer tube" in (tmp_path / "report.html").read_text("utf-8")
    assert bayesfrac.predict(tmp_path / "weibull.nc").part == str(own.part)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tests": [BARS | {"data": SIMULATED[1:]}]}, "of other specimens"),
        ({"tests": [BARS | {"data": SIMULATED, "depth": "3.1 mm"}]}, "another shape"),
        ({"parameters": {"m": {"between": [5, 15]}}}, "another prior of m"),
        ({"flaws": "surface"}, "other flaws"),
        ({"laws": ["weibull", "threshold"]}, "no earlier fit under"),
        ({"parameters": {"n": 30, "B": "0.1 MPa^2 h"}}, "no earlier fit under"),
    ],
)
def test_fits_of_anything_else_are_refused(folder, changes, message):
    with pytest.raises(InputError, match=message):
        bayesfrac.review(STUDY | changes, fits=folder)


def test_every_named_form_is_among_the_earlier_fits(tmp_path):
    growth = {"n": 20, "B": "0.3 MPa^2 h", "beta": 40, "D": "0.006 MPa^2 h"}
    study = {"parameters": KNOWN["parameters"] | growth, "growth": ["power", "exponential"]}
    long, short = ({"failure_probability": 1e-3, "life": life} for life in ("1000 yr", "1 h"))
    bayesfrac.review(study, tmp_path, requirement=long)
    found = bayesfrac.review(study, requirement=short, fits=tmp_path)
    assert found.growth.equals(bayesfrac.review(study, requirement=short).growth)


def test_a_folder_without_fits_is_refused_and_another_study_gives_its_title(
    command, folder, tmp_path
):
    with pytest.raises(InputError, match=r"holds no weibull\.nc"):
        bayesfrac.review(STUDY, fits=tmp_path)
    (tmp_path / "rod.toml").write_text('[part]\nshape = "uniform"\nvolume = "1 cm^3"\n')
    run = command(
        "predict", folder / "weibull.nc", "--part", tmp_path / "rod.toml", "--stress=9MPa"
    )
    assert run.stdout.startswith("rod\n")
