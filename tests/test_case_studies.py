"""Each case study runs, and gives printed or separately computed figures."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from scipy.interpolate import griddata
from support import ROOT

import bayesfrac
from bayesfrac.io.mesh.readers import read_results
from case_studies import common
from case_studies.alumina_container import crack_growth as fett
from case_studies.alumina_container import forms
from case_studies.alumina_container import model as container_model
from case_studies.alumina_container import run as container
from case_studies.hot_gas_tube import model as tube_model
from case_studies.hot_gas_tube import plain_sum
from case_studies.hot_gas_tube import run as tube
from case_studies.nagra_container import model as nagra_model
from case_studies.nagra_container import run as nagra
from case_studies.nicalon_bundles import lives
from case_studies.nicalon_bundles import run as nicalon
from case_studies.silica_extrudates import deviation
from case_studies.silica_extrudates import run as silica
from case_studies.silicon_nitride import run as nitride
from case_studies.truncated_cone import model as cone_model
from case_studies.truncated_cone import run as cone

pytestmark = pytest.mark.slow


def figures(study, count=2, **keys):
    found, panels = study.results(draws=500, **keys), Figure().subplots(1, count)
    study.draw(found, *panels)
    assert all(each.has_data() and each.get_xlabel() + each.get_ylabel() for each in panels)
    return found["figures"]


def test_alumina_container():
    found = figures(container)
    assert found["printed parameters, one bar"] == pytest.approx(104.12, abs=0.005)
    assert found["years at 120, 100 and 80 MPa"] == pytest.approx(
        [1.0995, 6948.6, 3.116e8], rel=2e-4
    )

    # The bound of 15 bars, from the pivots of the maximum-likelihood estimates.
    simulated = np.random.default_rng(1).weibull(1, (1500, 15))
    m, _, scale = np.transpose([stats.weibull_min.fit(each, floc=0) for each in simulated])
    inert = 434 * (1.0005e-3 / scale) ** (m / 9.7)
    aged = (0.028 * np.quantile(inert, 0.05) ** 46 / 8.76e6) ** (1 / 48)
    assert found["15 bars of batch I, one bar"] == pytest.approx(aged, rel=0.06)

    assert found["a new batch, the container"] < found["batch I, the container"] < 0.4 * aged
    assert found["admissible pressure"] < 3 < found["admissible pressure after the proof"]
    # Equation 13 at the proof stress gives no risk at all; the target allows a little more.
    peak = found["peak stress for 1 MPa"]
    guaranteed = (0.028 * (5.5 * peak) ** 46 / 8.76e6) ** (1 / 48)
    assert guaranteed < found["the same after a proof at 5.5 MPa"] < 1.02 * guaranteed


def test_two_aluminas_against_fetts_equation_18():
    found = figures(fett, 3)
    for name, (n, b, _) in fett.MATERIALS.items():
        true = (b * (420 * 1.0005e-3 ** (1 / 9)) ** (n - 2) / 8.76e6) ** (1 / n)
        median, bound = found[f"{name}: median and bound for 1000 years"]
        assert abs(median - true) < 2 * (median - bound) < 0.6 * true


def test_what_the_form_costs_fetts_alumina():
    found = forms.admissible_stresses(48, 0.028)
    assert found == pytest.approx({"power": 104.12, "exponential": 101.14}, rel=1e-3)


def test_a_bundles_life_against_temperature_and_length():
    found = figures(lives)
    assert found["slope against 1/T"] == pytest.approx(8887, rel=1e-4)
    assert found["power of the length"] == pytest.approx(-4 / 3.8, rel=1e-4)


def test_the_cumulative_deviation_under_the_papers_equation_7():
    found = deviation.results(draws=500)
    volumes = np.pi / 4 * 1.26**2 * found["lengths"]
    k, ln_c = (float(found["fits"]["duxbury-leath"].posterior[n].median()) for n in ("k", "ln_c"))
    medians = k / (ln_c + np.log(volumes / np.log(2)))
    assert found["medians"]["duxbury-leath"] == pytest.approx(medians, rel=0.01)
    assert found["figures"]["greatest deviation under duxbury-leath"] < 2 * np.sqrt(71)


def test_nagra_container():
    found = figures(nagra, cases=["as stated", "after a proof at 45 MPa, even"], uneven=[3.0])
    admissible, risk = found["as stated"]
    # Its tension is 59 q - 6.4 p + 10 MPa, and so large an area admits about 10 to 40 MPa.
    assert 10 < 59 * admissible - 6.4 * 30 + 10 < 40
    assert found["after a proof at 45 MPa, even"][:2] == pytest.approx([admissible, risk], 1e-2)
    assert (nagra.HERE / "container.inp").read_text() == nagra_model.deck()


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
def test_a_long_container_has_michells_stresses(monkeypatch, tmp_path):
    monkeypatch.setattr(nagra_model, "HALF_LENGTH", 15_000)
    common.solve(nagra_model.deck(), tmp_path / "long")
    hoop = []
    for step in (1, 2):
        solved = read_results(tmp_path / "long.frd", step)
        (node,) = np.flatnonzero((solved.points == [290, 0, 0]).all(axis=1))
        hoop.append(solved.nodal["STRESS:YY"][node])
    assert hoop == pytest.approx([-6.380, 68.65], 1e-2)


def test_silica_extrudates():
    found = figures(silica, samples=0)
    assert found["k"][1] < 5.0 < found["k"][2]
    assert found["ln_c"][1] < 21 - np.log(1e9) < found["ln_c"][2]
    true = 5.0 / (21 + np.log(np.pi / 4 * 1.26**2 * 5.8e-9 / 1.0005e-3))
    assert (
        found["bound under weibull"] < 0.3 * true < 0.7 * true < found["bound under duxbury-leath"]
    )
    assert silica.share_rejecting_weibull("m³", 150, 5) > 0.5
    assert silica.share_rejecting_weibull("mm³", 71, 3) == 0


def test_silicon_nitride():
    found = figures(nitride)
    volumes = found["effective volumes at their own m"]
    assert volumes == pytest.approx([0.278, 1.60, 4.65, 21.63, 6.66, 16.5], rel=2e-3)
    line = stats.linregress(np.log(volumes), np.log([638, 492, 461, 412, 391, 357]))
    assert found["m/p, one material"][1] < -1 / line.slope < found["m/p, one material"][2]
    assert found["p, six batches"][1] < 1 < 1.51 < found["p, six batches"][2]


def test_truncated_cone():
    found = figures(cone)
    assert found["published"][:2] == pytest.approx([19.134, 1_681_534], rel=1e-4)
    assert found["finite elements"][0] == pytest.approx(20.60, rel=0.005)
    assert found["finite elements"][2] == pytest.approx(1.817e22, rel=0.02)
    assert found["default"][3] < found["finite elements"][3]
    # The bound belongs to a modulus below 12, where the ratio of the risks weighs more.
    assert 4.5 ** (1 / 14) < found["published"][3] / found["finite elements"][3] < 4.5 ** (1 / 7)


def test_the_hot_gas_tube_against_a_plain_sum():
    true = tube.with_true_values()
    found = bayesfrac.predict(true)
    known = tube.M, tube.SIGMA_0, tube.RETAINED, 25, 20, 150, 1200
    risk, pressure = (common.bound(found, n) for n in ("failure_probability", "admissible_load"))
    assert risk == pytest.approx(plain_sum.hazard(5, 2000, *known), rel=0.01)
    assert plain_sum.hazard(pressure, 2000, *known) == pytest.approx(1.0005e-3, rel=0.01)
    assert (tube.HERE / "tube.inp").read_text() == tube_model.deck()


def test_nicalon_bundles():
    found = figures(nicalon)
    assert found["fibre stress on loading"] == pytest.approx(512, abs=0.5)
    assert found["broken on loading"] == pytest.approx(0.024, abs=5e-4)
    assert found["broken at collapse"] == pytest.approx([1 - np.exp(-1 / 3.8)] * 3, rel=1e-4)
    slowing = np.exp(8887 * (1 / np.array([1073.15, 1173.15, 1273.15]) - 1 / 1173.15))
    assert found["hours to collapse"] == pytest.approx(
        216.7 * (87.7 / 250) ** (4 / 3.8) * slowing, rel=1e-3
    )
    assert found["incubation_time: median, bound"][1] < 15.07 / 1.5


@pytest.mark.parametrize("study", [silica, cone, tube])
def test_simulated_tables_come_from_their_generator_and_say_so(study, tmp_path):
    study.write(tmp_path)
    (table,) = tmp_path.iterdir()
    assert table.read_text() == (study.HERE / table.name).read_text()
    assert pd.read_csv(table).iloc[:, 0].str.startswith("simulated").all()
    assert re.search(
        r'title = ".*simulated', (study.HERE / "study.toml").read_text(encoding="utf-8")
    )


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
@pytest.mark.parametrize(
    ("model", "name", "finer"),
    [
        (container_model, "alumina_container/container", (10, 160)),
        (cone_model, "truncated_cone/cone", (6, 120)),
    ],
)
def test_a_shipped_result_has_the_risk_of_a_finer_mesh(model, name, finer, tmp_path):
    def risk(file):
        units = {"length_unit": "mm", "stress_unit": "MPa"}
        size = bayesfrac.size({"shape": "mesh", "file": str(file), "axis": "y", **units}, 9)
        return float(size.effective_size * size.peak_stress**9)

    shipped = ROOT / "case_studies" / name
    assert shipped.with_suffix(".inp").read_text() == model.deck()
    common.solve(model.deck(finer), tmp_path / "finer")
    assert risk(shipped.with_suffix(".frd")) == pytest.approx(
        risk(tmp_path / "finer.frd"), rel=0.03
    )


def test_the_cones_stresses_agree_with_the_four_elements_that_the_paper_prints():
    result = read_results(cone.HERE / "cone.frd", None)
    for volume, hoop in {3884.57: 19.44, 3391.33: 15.51, 2583.81: 13.12, 2238.8: 9.63}.items():
        radius = volume / (2 * np.pi * 1.5**2)
        heights = (300 + np.linspace(0.75, 14.25, 10) - radius) * np.tan(np.radians(75))
        places = np.column_stack([np.full(10, radius), heights])
        ours = griddata(result.points[:, :2], np.ravel(result.nodal["STRESS:ZZ"]), places)
        assert 0.985 * ours.min() < hoop < 1.015 * ours.max()
