"""Nothing that a study states is dropped: to change a key changes the result, or is refused.

That holds for a review, and for a fit that is given the changed study as another part. A new key
fails here until it has a change. All specimens are simulated, and all stresses made up.
"""

import copy
import html
import json
import re
import tomllib
from contextlib import suppress

import numpy as np
import pytest
from hot import GROWTH, HOT, hot_rows
from meshes import UNITS, table, tensor, tube, write
from shapes import EXAMPLES
from support import ALUMINA, BAR

import bayesfrac
from bayesfrac import InputError
from bayesfrac.bodies import SHAPES
from bayesfrac.io.mesh.keys import MeshKeys
from bayesfrac.io.study import parameters, retention, schema
from bayesfrac.io.study.stated import as_stated
from bayesfrac.laws import LAWS
from bayesfrac.predicting import predict_review
from bayesfrac.report import page
from bayesfrac.report.results import results
from bayesfrac.service.requirement_keys import KEYS

LABELS = {
    "title": "It names the report.",
    "revision": "It stands beside the title.",
    "tests.curve": "It only lifts a refusal, of a table that looks like one specimen's curve.",
    "tests.keep_rows": "It only lifts a refusal, of rows that are hidden or look like statistics.",
    "parameters.toughness": "With geometry_factor, it only turns B into A, and no prediction.",
}
EVEN = (420 * (-np.log1p(-(np.arange(6) + 0.5) / 6)) ** (1 / 9)).round(1).tolist()
SERIES = {
    "data": {"strength [MPa]": EVEN},
    "shape": "uniform",
    "volume": "1 mm^3",
    "area": "6 mm^2",
}
TUBE = {"shape": "cylinder", "inner_radius": "5 mm", "outer_radius": "7 mm", "length": "9 mm"}
KNOWN = {"m": 9, "sigma_0": "420 MPa"}
ASKED = {"failure_probability": 1e-3, "stress": "400 MPa"}
LIFE = ASKED | {"life": "1 yr", "temperature": "90 degC"}
HISTORY = {"time [h]": [0, 1], "factor": [1, 0.5]}
ROWS = table(tensor(xx=[9.0, 7.0], yy=[5.0, -20.0], xy=[0.0, 3.0]), [2.0, 3.0])
FIELDS = {"a": {"data": ROWS}, "b": {"data": table(tensor(yy=[4.0, 30.0]), [2.0, 3.0])}}
STEPS = table(tensor(xx=[100.0, 200, 150]), 2.0) | {"time": [0, 1e4, 2e4]}
SUMMARY = {"count": 15, "m": 9, "sigma_0": "420 MPa", "method": "rank-regression"}
PLAIN = {"laws": ["weibull"], "flaws": "surface", "parameters": KNOWN, "tests": [SERIES]}
BOTH_LAWS = {"laws": ["weibull", "duxbury-leath"], "parameters": KNOWN | {"k": "4 GPa", "ln_c": 9}}
PLAIN |= {"part": TUBE, "requirement": ASKED}
STATED = {"parameters": ALUMINA | {"activation_energy": "80 kJ/mol"}, "medium": "water"}
STATED |= {"reference_temperature": "70 degC", "requirement": LIFE | {"medium": "water"}}
SINE = {"ratio": 0.1, "frequency": "10 Hz"}
BASES = {
    "plain": PLAIN | BOTH_LAWS,  # so that no rival needs the sampler
    "file": PLAIN | {"tests": [BAR | {"file": "strengths.csv"}]},
    "summary": PLAIN | {"tests": [BAR | {"summary": SUMMARY}]},
    "origins": PLAIN
    | {"origins": {"pore": {"flaws": "volume", "parameters": {"m": 9}}}}
    | {"tests": [SERIES | {"data": SERIES["data"] | {"origin": ["pore"] * 6}}]},
    "biaxial": PLAIN | {"tests": [{"data": SERIES["data"], **TUBE, "ends": "closed"}]},
    "ranges": {
        "parameters": KNOWN | {"m": {"between": [8, 10]}},
        "requirement": ASKED,
        "draws": 50,
    },
    "life": STATED,
    "cycles": {"parameters": ALUMINA | {"B_cyclic": "900 MPa^2", "walker_exponent": 3}}
    | {"tests": [{"data": {"stress [MPa]": [300], "cycles": [500]}, **SINE}]}
    | {"requirement": ASKED | SINE | {"cycles": 1000}},
    "forms": {"parameters": ALUMINA | {"fatigue_limit": 0.7, "beta": 70, "D": "0.01 MPa^2 h"}}
    | {"growth": ["fatigue-limit", "exponential"], "requirement": ASKED | {"life": "1 yr"}},
    "proof": STATED | {"requirement": LIFE | {"proof_stress": "450 MPa", "proof_time": "1 s"}},
    "rows": {"parameters": KNOWN, "requirement": {"load": 20, "failure_probability": 1e-3}}
    | {"part": {"shape": "mesh", "data": ROWS, "criterion": "batdorf", **UNITS}},
    "mesh": {"parameters": KNOWN, "flaws": "surface", "requirement": {"load": 20}}
    | {"part": {"shape": "mesh", "file": "tube.vtu", "axis": "y", "copies": 1, **UNITS}},
    "steps": {"parameters": HOT | GROWTH, "reference_temperature": "800 degC"}
    | {"part": {"shape": "mesh", "data": STEPS, "transient": True, "time_unit": "s", **UNITS}}
    | {"requirement": {"load": 1}},
    "heat": {"parameters": HOT, "requirement": {"load": 1}}
    | {"part": hot_rows([200.0, 100], [400, 900], criterion="pia")},
    "fields": {"parameters": KNOWN, "part": {"shape": "mesh", "fields": FIELDS, **UNITS}}
    | {"requirement": {"failure_probability": 1e-3, "loads": {"a": 20, "b": 2}}},
}
# By the study that they start from, a new value for each key.
CHANGES = {
    "plain": {
        "flaws": "volume",
        "reference_size": "2 mm^2",
        "accepted": {"contradicted": "A made-up reason."},
        "tests.data": {"strength [MPa]": [300, *EVEN[1:]]},
        "tests.shape": "fibre",
        "tests.stress_rate": "30 MPa/s",
        "tests.proof_stress": "300 MPa",
        "tests.temperature": "900 degC",
        "tests.batch": "new",
        "part.shape": "sphere",
        "part.criterion": "batdorf",
        "part.count": 2,
        "part.lots": 2,
        "part.residual_stress": "9 MPa",
        "part.crack_face_pressure": True,
        "parameters.m": 10,
        "parameters.sigma_0": "400 MPa",
        "parameters.compressive_strength": "20 MPa",
        "requirement.failure_probability": 1e-4,
        "requirement.stress": "390 MPa",
        "requirement.life": "1 h",
        "requirement.temperature": "900 degC",
        "requirement.least_modulus": 4,
        "requirement.batch": "A",
        "requirement.medium": "water",
        "requirement.humidity": "90 %",
        "requirement.ph": 2,
        "requirement.proof_stress": "420 MPa",
        "requirement.proof_load": "140 MPa",
    },
    "file": {
        "tests.file": "other.csv",
        "tests.columns": {"strength": "again [MPa]"},
        "tests.ignore": ["again"],
        "tests.statuses": {"runout": "failed"},
        "tests.unit": "GPa",
        "tests.units": {"strength": "GPa"},
        "tests.decimal": ",",
        "tests.sheet": "second",
        "tests.encoding": "utf-16",
        "tests.header_row": 2,
        "tests.skip_rows": [2],
    },
    "summary": {
        "tests.summary.count": 30,
        "tests.summary.m": 12,
        "tests.summary.sigma_0": "400 MPa",
        "tests.summary.median": "400 MPa",
        "tests.summary.mean": "400 MPa",
        "tests.summary.method": "ml",
        "tests.summary.ranks": "mean",
    },
    "origins": {"origins.pore.flaws": "surface", "origins.pore.parameters": {"m": 7}},
    "biaxial": {"tests.criterion": "batdorf"},
    "ranges": {"seed": 2, "draws": 60, "requirement.credibility": 0.99, "laws": ["threshold"]},
    "life": {
        "medium": "oil",
        "reference_temperature": "20 degC",
        "parameters.n": 20,
        "parameters.B": "1 MPa^2 h",
        "parameters.activation_energy": "50 kJ/mol",
        "requirement.history": HISTORY,
        "requirement.repeat": 2,
    },
    "cycles": {
        "tests.ratio": 0.5,
        "tests.frequency": "1 Hz",
        "tests.profile": {"cycles": [0, 400], "stress [MPa]": [200, 300]},
        "parameters.B_cyclic": "90 MPa^2",
        "parameters.walker_exponent": 5,
        "requirement.cycles": 2000,
        "requirement.ratio": 0.5,
        "requirement.frequency": "1 Hz",
    },
    "forms": {
        "growth": ["power"],
        "parameters.fatigue_limit": 0.9,
        "parameters.beta": 60,
        "parameters.D": "0.1 MPa^2 h",
    },
    "proof": {
        "requirement.proof_time": "1 h",
        "requirement.proof_unloading": "1 s",
        "requirement.proof_temperature": "20 degC",
    },
    "rows": {
        "part.data": ROWS | {"sxx": [19.0, 7.0]},
        "part.shear_sensitivity": 2,
        "part.poisson": 0.1,
        "part.columns": {"sxx": "syy", "syy": "sxy", "sxy": "sxx"},
        "part.size_of": "nothing",
        "part.skip_rows": [0],
        "part.decimal": ";",
        "requirement.load": 30,
    },
    "mesh": {
        "part.file": "thicker.vtu",
        "part.length_unit": "m",
        "part.stress_unit": "kPa",
        "part.copies": 2,
        "part.load": "1 MPa",
        "part.step": 2,
        "part.array": "other",
        "part.components": ["yy", "zz", "xy", "xx", "yz", "zx"],
        "part.axis": "x",
        "part.symmetry_planes": ["y = 0 mm"],
        "part.ignore": ["quad8"],
        "part.material": "steel",
    },
    "steps": {"part.transient": False, "part.time_unit": "h"},
    "heat": {
        "part.temperature_array": "sxx",
        "part.temperature_unit": "K",
        "parameters.strength_retention": {"20 degC": 1, "1400 degC": 0.5},
    },
    "fields": {
        "part.fields": {"a": FIELDS["b"], "b": FIELDS["a"]},
        "requirement.loads": {"a": 20, "b": 9},
        "requirement.vary": "a",
        "requirement.proof_loads": {"a": 25, "b": 2},
    },
}
# Those of other laws and ageings, of which the plain study has no use.
PARAMETERS = {
    p.name: p
    for p in (*parameters.of_any_law(), *(p for law in LAWS.values() for p in law.parameters))
}
for name in PARAMETERS.keys() - {"toughness", *STATED["parameters"]}:
    CHANGES["plain"][f"parameters.{name}"] = f"3 {PARAMETERS[name].unit}"
CHANGES["plain"] |= {"parameters.k": "4.1 GPa", "parameters.ln_c": 9.5}
SAMPLED = {"sampler": "pymc"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, factor in (("strengths.csv", 1), ("other.csv", 0.9)):
        rows = (f"{factor * value:.1f},{value + 5},failed" for value in EVEN)
        (tmp_path / name).write_text("\n".join(["strength [MPa],again [MPa],status", *rows]))
    points, cells, stress = tube("quad8", (2, 2))
    write(tmp_path / "tube.vtu", points, cells, stress)
    write(tmp_path / "thicker.vtu", 2 * points, cells, stress)


def changed(study, path, value):
    study = holder = copy.deepcopy(study)
    *tables, key = path.split(".")
    for name in tables:
        holder = holder[name][0] if name == "tests" else holder[name]
    holder[key] = value
    return study


def outcome(make_review):
    """All that a review tells, without what only repeats the input. None for a refusal."""
    try:
        review = make_review()
    except InputError:
        return None
    found = results(review)
    for echo in ("title", "seed", "part", "requirement", "tests", "provenance", "flaws"):
        found.pop(echo, None)
    for law in found["laws"].values():
        del law["parameters"], law["priors"]
    found["coverage"] = [(row.tested, row.status, row.bound, row.bridge) for row in review.coverage]
    scores = [fit.groups.get("log_likelihood") for fit in review.fits.values()]
    found["likelihoods"] = [float(own["specimens"].sum()) for own in scores if own]
    return json.dumps(found | {"reference_size": None})


def test_every_key_has_a_change_or_is_a_label():
    models = {"": schema.StudyKeys, "tests.": schema.TestKeys, "part.": schema.PartKeys}
    models |= {"tests.summary.": schema.SummaryKeys, "origins.pore.": schema.OriginKeys}
    keys = {place + key for place, model in models.items() for key in model.model_fields}
    keys |= {f"part.{key}" for key in MeshKeys.model_fields} | {
        f"requirement.{key}" for key in KEYS
    }
    keys |= {
        f"parameters.{name}"
        for name in (*PARAMETERS, parameters.COMPRESSIVE_STRENGTH, retention.KEY)
    }
    covered = {*LABELS, *SAMPLED, *(path for changes in CHANGES.values() for path in changes)}
    assert {
        key for key in keys if not any(f"{path}.".startswith(f"{key}.") for path in covered)
    } == set()


@pytest.mark.parametrize("base", BASES)
def test_to_change_a_key_changes_a_review_or_is_refused(base):
    first = outcome(lambda: bayesfrac.review(BASES[base]))
    assert first is not None
    studies = {path: changed(BASES[base], path, value) for path, value in CHANGES[base].items()}
    assert [
        p for p, study in studies.items() if outcome(lambda s=study: bayesfrac.review(s)) == first
    ] == []


def without_tables(entry, key=""):
    if key in ("data", "history", "profile"):
        return "(given in memory)"
    if isinstance(entry, dict):
        return {name: without_tables(own, name) for name, own in entry.items()}
    return list(map(without_tables, entry)) if isinstance(entry, list) else entry


@pytest.mark.parametrize("base", BASES)
def test_every_stated_key_stands_in_the_report(base, monkeypatch):
    monkeypatch.setattr(page, "images", lambda review: {})
    study = BASES[base] | {"title": 'A "rod" <b>', "revision": "B"}
    written = page.render_page(bayesfrac.review(study), None)
    stated = html.unescape(re.search("<pre>(.*)</pre>", written, re.DOTALL)[1])
    assert tomllib.loads(stated) == without_tables(study)
    for path, value in CHANGES[base].items():  # also those that a review would refuse
        other = changed(study, path, value)
        with suppress(InputError):
            keys = schema.validate(other, schema.StudyKeys)
            assert tomllib.loads(as_stated(keys)) == without_tables(other), path


@pytest.mark.parametrize("base", BASES)
def test_to_change_a_key_of_another_part_changes_a_prediction_or_is_refused(base):
    fit, study = bayesfrac.fit(BASES[base]), {"part": {}} | BASES[base]
    first = outcome(lambda: predict_review(fit, study))
    assert first is not None
    changes = CHANGES[base] | (SAMPLED if base == "ranges" else {})
    changes.pop("tests.ignore", None)  # it only silences a warning on the fit's own table
    studies = {path: changed(study, path, value) for path, value in changes.items()}
    assert [
        p
        for p, other in studies.items()
        if outcome(lambda s=other: predict_review(fit, s)) == first
    ] == []


@pytest.mark.parametrize("shape", sorted(SHAPES.keys() - {"uniform", "fibre", "bundle"}))
def test_each_length_of_a_shape_changes_its_risk(shape):
    units = SHAPES[shape].units()

    def sized(**changes):
        dimensions = EXAMPLES[shape] | changes
        keys = {k: f"{v} {units[k]}" if k in units else v for k, v in dimensions.items()}
        found = bayesfrac.size({"shape": shape, **keys}, 10)
        return [array.item() for array in found.values()]

    first = sized()
    lengths = [key for key in EXAMPLES[shape] if units.get(key) == "mm"]
    assert [key for key in lengths if sized(**{key: 0.99 * EXAMPLES[shape][key]}) == first] == []


@pytest.mark.slow
def test_the_sampler_changes_the_draws():
    study = {"tests": [SERIES], "laws": ["weibull"], "draws": 1000}
    first, second = (bayesfrac.fit(study | keys).posterior["m"] for keys in ({}, SAMPLED))
    assert not first.equals(second)


def test_a_spread_of_the_modulus_is_refused_where_the_modulus_is_fixed():
    data = SERIES["data"] | {"batch": ["A", "B"] * 3}
    with pytest.raises(InputError, match="batch_modulus_spread would have no effect"):
        bayesfrac.fit(data, parameters={"m": 9, "batch_modulus_spread": 0.2})


@pytest.mark.parametrize("base", BASES)
def test_any_study_that_gets_a_review_gets_its_page_and_its_text(base, monkeypatch):
    monkeypatch.setattr(page, "images", lambda review: {})
    changes = {k: v for k, v in CHANGES[base].items() if k.startswith(("part.", "requirement."))}
    studies = [changed(BASES[base], path, value) for path, value in changes.items()]
    if base == "proof":
        studies += [changed(own, "requirement.proof_stress", "find") for own in studies]
    for study in studies:
        try:
            review = bayesfrac.review(study)
        except InputError:
            continue
        assert html.escape(review.headline) in page.render_page(review, None)
        assert review.study.title in repr(review)
