"""Loads on several fields as a user gives them: the admissible range, ranges, proofs, refusals."""

import flaws
import meshio
import numpy as np
import pandas as pd
import pytest
from meshes import UNITS, bent_bar, table, tensor, write
from scipy.integrate import dblquad, quad
from support import ALUMINA, BAR, ROOT, codes, strengths, strict_json, study, weibull

import bayesfrac
from bayesfrac import InputError, plots
from bayesfrac.ageing.history import History
from bayesfrac.service.loads import FieldLoad
from bayesfrac.service.requirement import Requirement
from bayesfrac.service.service import resolve

INERT = {"m": 10, "sigma_0": "400 MPa"}
TUBE = ROOT.parent / "shared/cases/service/tube.frd"
BOTH = {"pressure": "3 MPa", "thermal": 1}
# Two places of 1 mm³. The pressure relieves the first of its residual tension, and loads the other.
RELIEVED = {
    "shape": "mesh",
    **UNITS,
    "fields": {
        "pressure": {"data": table(tensor([-20.0, 10.0])), "load": "2 MPa"},
        "residual": {"data": table(tensor([300.0, 0.0]))},
    },
}
LIMIT = 400 * (-np.log1p(-1e-3)) ** 0.1


def reviewed(part=RELIEVED, parameters=INERT, **requirement):
    return bayesfrac.review({"parameters": parameters, "part": part, "requirement": requirement})


def bound(review, name="failure_probability"):
    return review.predictions[name].sel(estimate="bound").item()


def relieved(pressure, residual=1, **more):
    loads = {"pressure": pressure, "residual": residual}
    return reviewed(**{"loads": loads, "vary": "pressure", "failure_probability": 1e-3} | more)


def tube(**requirement):
    if not TUBE.exists():
        pytest.skip("the shared cases are absent")
    part = {"shape": "mesh", "file": TUBE, **UNITS, "axis": "y", "copies": 2}
    part["symmetry_planes"] = ["y = 0 mm"]
    part["fields"] = {"pressure": {"step": 1, "load": "1 MPa"}, "thermal": {"step": 2}}
    keys = {"parameters": ALUMINA, "flaws": "surface", "reference_size": "138 mm^2", "part": part}
    return bayesfrac.review(keys, requirement={"life": "1000 yr", **requirement})


@pytest.mark.parametrize(
    ("loads", "proof", "expected"),
    [
        (BOTH | {"pressure": 0}, "none", 9.33e-4),
        (BOTH | {"thermal": 0}, "none", 1.54e-7),
        (BOTH, "none", 9.04e-3),
        (BOTH, {"pressure": "6 MPa", "thermal": 0}, 9.04e-3),
        (BOTH, {"pressure": "6 MPa", "thermal": 1}, 8.75e-3),
    ],
)
def test_the_tube_under_pressure_and_heat(loads, proof, expected):
    assert bound(tube(loads=loads, proof_loads=proof)) == pytest.approx(expected, 2e-3)


def test_the_pressure_that_the_hot_tube_admits():
    review = tube(loads=BOTH, vary="pressure", failure_probability=5e-3)
    assert bound(review, "admissible_load") == pytest.approx(2.213, abs=5e-4)
    assert review.margin == pytest.approx(2.213 / 3 - 1, abs=2e-4)
    assert (review.verdict, review.objections) == ("not met", ())


@pytest.mark.parametrize("pressure", [0, 5, 12, 30, 60])
def test_a_load_that_relieves_another_has_an_admissible_range(pressure):
    review = relieved(f"{pressure} MPa")
    least, most = review.admissible_range
    for end in (least, most):
        assert (max(300 - 10 * end, 0) ** 10 + (5 * end) ** 10) ** 0.1 == pytest.approx(LIMIT, 1e-5)
    assert least < 10 < 40 < most
    assert review.is_within_bound == (least < pressure < most)
    if pressure:
        assert review.margin == pytest.approx(min(most - pressure, pressure - least) / pressure)
    assert "Admissible load of pressure: from 9.952 to 40.09 MPa" in repr(review)


def test_where_no_load_is_admissible_it_says_so():
    review = relieved("20 MPa", residual=2.5)
    assert (review.admissible_range, review.margin, review.verdict) == (None, None, "not met")
    assert review.to_dict()["admissible_range"] is None
    assert "Admissible load of pressure: none" in repr(review)


def test_a_negative_load_on_a_compressive_field_is_tension():
    part = {"shape": "mesh", **UNITS, "fields": {"squeeze": {"data": table(tensor([-50.0]))}}}
    review = reviewed(part, loads={"squeeze": -2}, failure_probability=1e-3)
    assert bound(review) == pytest.approx(-np.expm1(-(0.25**10)))
    assert bound(review, "admissible_load") == pytest.approx(-LIMIT / 50)
    assert (review.margin, review.verdict) == (pytest.approx(LIMIT / 100 - 1), "met")
    pressed = reviewed(part, loads={"squeeze": 2}, failure_probability=1e-3)
    assert bound(pressed) < 1e-40
    assert "high-compression" in codes(pressed)


def test_compression_is_told_of_where_it_comes_later_than_the_tension():
    history = pd.DataFrame({"time [h]": [0, 1], "pressure": [0, 1], "residual": [1, 1]})
    fields = RELIEVED["fields"] | {"pressure": {"data": table(tensor([-3300.0, -10.0]))}}
    review = reviewed(RELIEVED | {"fields": fields}, history=history, failure_probability=1e-3)
    (found,) = (own for own in review.warnings if own.code == "high-compression")
    assert "the compression reaches 3000 MPa" in found.message


def test_without_vary_the_margin_is_in_all_loads_together():
    review = reviewed(loads={"pressure": "20 MPa", "residual": 1}, failure_probability=1e-3)
    assert review.margin == pytest.approx(LIMIT / (100 * 2**0.1) - 1, 1e-6)
    assert "admissible_load" not in review.predictions


def test_a_range_of_loads_enters_the_bound_at_its_worse_end_and_has_a_step_in_the_budget():
    review = relieved({"between": ["11 MPa", "25 MPa"]}, {"between": [0.9, 1.1]})
    risk = review.predictions.failure_probability.squeeze()
    expected = {"median": (120, 90), "bound": (220, 55)}
    for estimate, stresses in expected.items():
        hazard = sum((stress / 400) ** 10 for stress in stresses)
        assert risk.sel(estimate=estimate).item() == pytest.approx(-np.expm1(-hazard))
    assert review.verdict == "not met"
    assert review.admissible_range[0] == pytest.approx((330 - LIMIT) / 10, 1e-3)
    budget = review.to_dict()["strength_budget"]
    assert budget["loads"] / budget["uncertainty"] == pytest.approx(120 / 220, 1e-2)


def two_fields(first, second, **keys):
    fields = {
        "a": {"data": table(tensor(*first), 100.0)},
        "b": {"data": table(tensor(*second), 100.0)},
    }
    return {"shape": "mesh", **UNITS, "fields": fields, **keys}


@pytest.mark.slow
def test_a_risk_that_peaks_inside_a_range_is_found_there():
    """A pressure first shears the cracks that a tension holds open, and then closes them."""
    part = two_fields([[50], [50]], [[-100], [-5]], criterion="batdorf")
    inside = bound(reviewed(part, loads={"a": 1, "b": 5}))
    ends = [bound(reviewed(part, loads={"a": 1, "b": b})) for b in (0, 12)]
    assert (
        max(ends)
        < 1e-6
        < inside
        <= bound(reviewed(part, loads={"a": 1, "b": {"between": [0, 12]}}))
    )
    review = reviewed(part, loads={"a": 1, "b": 12}, vary="b", failure_probability=1e-6)
    assert 5 < review.admissible_range[0] < 12


def test_a_load_that_reverses_is_measured_at_its_worse_end():
    review = reviewed(
        two_fields([[100]], [[50]]),
        loads={"a": {"between": [-1, 1]}, "b": 0},
        failure_probability=1e-3,
    )
    assert [review.requirement.stress, review.design_value] == pytest.approx(
        [100, LIMIT / 100**0.1]
    )


def test_beside_a_residual_stress_the_lower_end_of_a_load_may_be_the_worse():
    part, material = BAR | {"residual_stress": "78 MPa"}, INERT | {"n": 20, "B": "1e4 MPa^2 h"}
    asked = {"life": "2400 h", "proof_stress": "180 MPa", "proof_unloading": "1 s"}
    low, high, either = (
        bound(reviewed(part, material, stress=stress, **asked))
        for stress in ("1 MPa", "20 MPa", {"between": ["1 MPa", "20 MPa"]})
    )
    assert high < low == pytest.approx(either)


def test_a_proof_that_the_residual_stress_performs_is_not_called_needless():
    part = BAR | {"residual_stress": "120 MPa"}
    review = reviewed(part, stress="1 MPa", failure_probability=1e-3, proof_stress="find")
    assert (bound(review, "required_proof_stress"), review.verdict) == (0, "not met")
    assert "proved-by-other-loads" in codes(review)


def test_a_fit_with_fields_answers_for_an_ordinary_part():
    fit = relieved("20 MPa", proof_loads={"pressure": "30 MPa", "residual": 1}).fits["weibull"]
    found = bayesfrac.predict(fit, part={"part": {}}, stress="200 MPa")
    assert found.failure_probability[0] == pytest.approx(-np.expm1(-(0.5**10)))


def test_one_load_as_a_range_counts_at_its_upper_end():
    assert reviewed({}, stress={"between": ["50 MPa", "80 MPa"]}).requirement.stress == 80


def test_the_proof_load_that_is_found_just_meets_the_requirement():
    def proved(load):
        return relieved("45 MPa", proof_loads={"pressure": load, "residual": 1})

    found = proved("find")
    needed = (225**10 - LIMIT**10) ** 0.1 / 5
    assert bound(found, "required_proof_load") == pytest.approx(needed, 1e-5)
    assert bound(found, "proof_loss") == pytest.approx(-np.expm1(-((needed / 80) ** 10)), 1e-4)
    assert [proved(f"{f * needed} MPa").is_within_bound for f in (0.999, 1.001)] == [False, True]


def test_a_proof_is_found_with_the_sign_that_reaches_the_risk():
    """Service leaves 250 MPa at the first place, which only a reversed pressure stresses."""
    review = relieved("5 MPa", proof_loads={"pressure": "find", "residual": 0})
    needed = (250**10 + 25**10 - LIMIT**10) ** 0.1 / 10
    assert bound(review, "required_proof_load") == pytest.approx(-needed, 1e-5)


def test_a_proof_that_reaches_the_risk_with_neither_sign_cannot_be_found():
    fields = RELIEVED["fields"] | {
        "pressure": {"data": table(tensor([0.0, 10.0])), "load": "2 MPa"}
    }
    loads, proof = {"pressure": "5 MPa", "residual": 1}, {"pressure": "find", "residual": 0}
    review = reviewed(
        RELIEVED | {"fields": fields}, failure_probability=1e-3, loads=loads, proof_loads=proof
    )
    assert "Required proof load of pressure: does not exist" in repr(review)


# A shape's residual stress.


def test_a_residual_stress_takes_its_share_of_the_admissible_stress():
    review = reviewed(
        {"residual_stress": "60 MPa"}, ALUMINA, life="1000 yr", failure_probability=1e-3
    )
    assert review.design_value == pytest.approx(44.12, abs=0.005)
    assert review.to_dict()["strength_budget"]["time"] == pytest.approx(104.12, abs=0.005)


def test_a_residual_stress_acts_on_both_halves_of_a_bar_and_is_not_scaled_by_a_proof():
    def hazard(depth, along):
        relative = depth * min(2 * along, 1)
        service, proof = (max(120 + peak * relative, 0) / 400 for peak in (60, 30))
        return 240 * max(service**10 - proof**10, 0)

    review = reviewed(BAR | {"residual_stress": "120 MPa"}, stress="60 MPa", proof_stress="30 MPa")
    assert -np.log1p(-bound(review)) == pytest.approx(dblquad(hazard, 0, 1, -1, 1)[0], 1e-3)
    unproved = reviewed(BAR | {"residual_stress": "120 MPa"}, stress="20 MPa")
    whole = dblquad(lambda y, x: 240 * (0.3 + 0.05 * y * min(2 * x, 1)) ** 10, 0, 1, -1, 1)[0]
    assert -np.log1p(-bound(unproved)) == pytest.approx(whole, 1e-3)


def test_in_a_vessel_it_acts_along_the_wall_in_both_directions():
    part = {
        "shape": "cylinder",
        "inner_radius": "10 mm",
        "outer_radius": "13 mm",
        "length": "50 mm",
    }
    review = reviewed(part | {"residual_stress": "50 MPa"}, load="2 MPa")

    def hazard(radius):
        hoop = 2 * 100 / 69 * (1 + 169 / radius**2)
        return 2 * np.pi * radius * 50 * (((hoop + 50) / 400) ** 10 + (50 / 400) ** 10)

    assert bound(review) == pytest.approx(quad(hazard, 10, 13)[0], 1e-3)


@pytest.mark.parametrize("seconds", [5, 300])
def test_a_proof_unloads_to_the_residual_stress(seconds):
    material = INERT | {"n": flaws.N, "B": f"{flaws.B} MPa^2 h"}
    proof = {"proof_stress": "80 MPa", "proof_unloading": f"{seconds} s"}
    history = {"time [h]": [0, 1, 2], "factor": [0, 1, 0.5]}
    review = reviewed(
        {"residual_stress": "100 MPa"}, material, stress="50 MPa", history=history, **proof
    )
    fall = [(0, 180), (seconds / 3600, 100)]
    rows = [*fall, (fall[1][0] + 1, 150), (fall[1][0] + 2, 125)]
    lost, broken = ((flaws.weakest_survivor(own) / 400) ** 10 for own in (fall, rows))
    assert bound(review, "proof_loss") == pytest.approx(-np.expm1(-lost), 1e-3)
    assert bound(review) == pytest.approx(-np.expm1(lost - broken), 5e-3)


def test_the_longest_unloading_and_the_loss_stand_beside_the_verdict():
    part = {"shape": "uniform", "volume": "100 mm^3"}
    asked = {"stress": "90 MPa", "life": "1000 yr", "proof_stress": "175 MPa", "proof_time": "1 s"}
    loose, tight = (reviewed(part, ALUMINA, failure_probability=f, **asked) for f in (1e-3, 1e-6))
    assert (loose.verdict, loose.to_dict()["longest_unloading"]) == ("met", pytest.approx(1))
    assert "Unloading of the proof: may take up to 3600 s" in repr(loose)
    assert 0.1 < 3600 * tight.longest_unloading < 1
    assert "Share lost in the proof" in repr(loose)


# Files, and what follows a review.


@pytest.fixture
def beam(tmp_path):
    """A bar in bending, whose residual stress is a tension in its last quarter."""
    points, cells, bending = bent_bar("hexahedron20", (8, 1, 2))
    residual = tensor(xx=8 * (points[:, 0] - 30).clip(0))
    write(tmp_path / "bar.vtu", points, cells, point_data={"bending": bending, "frozen": residual})
    fields = {"force": {"array": "bending", "load": "50 N"}, "residual": {"array": "frozen"}}
    return {"shape": "mesh", "file": tmp_path / "bar.vtu", **UNITS, "fields": fields}


def beam_hazard(force):
    def density(z, x):
        return 6 * (max(2 * force * z + 8 * max(x - 30, 0), 0) / 400) ** 10

    return dblquad(density, 0, 40, -1, 1, epsabs=0)[0]


def test_a_saved_fit_answers_for_other_loads_without_the_mesh(beam, command, tmp_path):
    reviewed(beam, loads={"force": "50 N", "residual": 1}, vary="force").save(tmp_path / "out")
    (tmp_path / "bar.vtu").unlink()
    for flags, force in {
        ("--load", "-30 N"): -30,
        ("--loads", "force=20 N", "--loads", "residual=1"): 20,
    }.items():
        run = command("predict", tmp_path / "out/weibull.nc", *flags, "--json")
        found = strict_json(run.stdout)["laws"]["weibull"]["failure_probability"]["bound"]
        assert found == pytest.approx(beam_hazard(force), 2e-3)
    grid = bayesfrac.predict(tmp_path / "out/weibull.nc", load=["20 N", "40 N"])
    risks = grid.failure_probability.sel(estimate="bound").values
    assert risks == pytest.approx([beam_hazard(20), beam_hazard(40)], 2e-3)


def test_the_risk_map_and_the_report_show_where_and_when(beam, tmp_path):
    history = {"time [yr]": [0, 10, 10, 100], "force": [0, 0, 1, 1], "residual": [1, 1, 1, 1]}
    review = reviewed(beam, ALUMINA, history=history)
    review.save(tmp_path / "out")
    mesh = meshio.read(tmp_path / "out/risk_map.vtu")
    shares = mesh.cell_data["risk_share"][0]
    worst = mesh.points[mesh.cells[0].data[shares.argmax()]].mean(axis=0)
    assert (shares.sum(), *worst) == pytest.approx([1, 37.5, 2, 2.25])
    assert "(37.5, 2, 2.25)" in plots.risk_location(review).get_legend().get_texts()[0].get_text()
    years, risks = plots.risk_in_time(review).lines[0].get_data()
    assert risks[years < 10].max() < 0.01 * risks[-1]
    assert risks[-1] == pytest.approx(bound(review))
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Where the risk lies" in page
    assert "When the risk accrues" in page


def test_the_size_is_that_under_the_stated_loads(beam):
    keys = {"part": beam, "requirement": {"loads": {"force": "50 N", "residual": 1}}}
    found = bayesfrac.size(keys, 10)
    assert found.peak_stress.item() == pytest.approx(180)
    assert found.effective_size.item() == pytest.approx(beam_hazard(50) / 0.45**10, 1e-3)


def test_steps_of_a_table_are_matched_by_element_whatever_their_order():
    steps = [
        pd.DataFrame(table(tensor(stress), size) | {"element": labels, "step": step})
        for step, stress, size, labels in [
            (1, [100, 0], [1, 2], [7, 9]),
            (2, [200, 50], [2, 1], [9, 7]),
        ]
    ]
    fields = {"a": {"step": 1}, "b": {"step": 2}}
    part = {"shape": "mesh", "data": pd.concat(steps, ignore_index=True), **UNITS, "fields": fields}
    hazard = (150 / 400) ** 10 + 2 * 0.5**10
    assert bound(reviewed(part, loads={"a": 1, "b": 1})) == pytest.approx(-np.expm1(-hazard))


def test_a_pressure_that_was_solved_with_the_heat_is_an_objection():
    hot = RELIEVED["fields"]["pressure"]["data"] | {"temperature": [20, 90]}
    fields = RELIEVED["fields"] | {"pressure": {"data": hot, "load": "2 MPa"}}
    review = reviewed(RELIEVED | {"fields": fields}, loads={"pressure": "20 MPa", "residual": 1})
    assert [objection.code for objection in review.objections] == ["thermal-stress"]


def test_the_error_of_a_coarse_field_objects_even_where_another_hides_its_tension(tmp_path):
    points, cells, bending = bent_bar("tetra", (4, 1, 2))
    arrays = {"bending": bending, "clamping": tensor(xx=np.full(len(points), -100.0))}
    part = {"shape": "mesh", "file": write(tmp_path / "bar.vtu", points, cells, point_data=arrays)}
    part |= UNITS | {"fields": {name: {"array": name} for name in arrays}}
    review = reviewed(part, loads={"bending": 2, "clamping": 2}, failure_probability=1e-3)
    assert review.is_within_bound
    assert [objection.code for objection in review.objections] == ["mesh-error"]
    assert "the field bending by" in review.objections[0].message


def with_field(**own):
    return RELIEVED | {"fields": RELIEVED["fields"] | {"residual": own}}


LOADS = {"pressure": "20 MPa", "residual": 1}
ROWS = {"time [h]": [0, 1], "pressure": [1, 1]}


@pytest.mark.parametrize(
    ("part", "requirement", "message"),
    [
        (RELIEVED, {"loads": {"pressure": "1 MPa"}}, "loads: every field .* residual has none"),
        (RELIEVED, {"stress": "10 MPa"}, "every field needs a load"),
        (RELIEVED, {"failure_probability": 0.1}, "pressure = '2 MPa', residual = 1"),
        (RELIEVED, {"loads": LOADS, "stress": "9 MPa"}, "each field under loads, and no load"),
        (RELIEVED, {"loads": LOADS, "vary": "pressure", "load": "9 MPa"}, "and no load or stress"),
        (RELIEVED, {"loads": dict.fromkeys(LOADS, 0)}, "loads: all are zero"),
        (
            RELIEVED,
            {"loads": LOADS | {"residual": {"between": [-1, 1]}}, "vary": "residual"},
            "crosses zero",
        ),
        (RELIEVED, {"loads": LOADS, "proof_load": "9 MPa"}, "each under proof_loads"),
        (RELIEVED, {"loads": LOADS, "proof_loads": {"residual": 1}}, "proof_loads: every field"),
        (RELIEVED, {"loads": LOADS | {"presure": 1}}, "did you mean 'pressure'"),
        (RELIEVED, {"loads": LOADS | {"pressure": 3}}, "needs a pressure with its unit"),
        (RELIEVED, {"loads": LOADS | {"residual": "3 MPa"}}, "give a plain multiple"),
        (RELIEVED, {"loads": LOADS | {"residual": "find"}}, "only a proof load can be found"),
        (RELIEVED, {"loads": LOADS | {"residual": {"between": [2, 1]}}}, "must rise"),
        (RELIEVED, {"loads": LOADS, "vary": "heat"}, "vary: unknown field"),
        (RELIEVED, {"loads": LOADS, "proof_loads": dict.fromkeys(LOADS, 0)}, "all are zero"),
        (
            RELIEVED,
            {"loads": LOADS, "proof_loads": LOADS | {"residual": {"between": [1, 2]}}},
            "sure to reach",
        ),
        (RELIEVED, {"loads": LOADS, "history": ROWS}, "factors for each field"),
        (
            RELIEVED,
            {"loads": LOADS, "history": {"time [h]": [0, 1], "factor": [1, 2]}},
            "each field",
        ),
        (RELIEVED, {"history": ROWS | {"residual [MPa]": [1, 1]}}, "takes no unit"),
        (RELIEVED, {"history": ROWS | {"residual": [1, 1]}, "life": "1 yr"}, "a life needs crack"),
        (RELIEVED | {"load": "1 MPa"}, {"loads": LOADS}, "load belongs to each of the fields"),
        (RELIEVED | {"residual_stress": "9 MPa"}, {"loads": LOADS}, "is for a shape"),
        (
            with_field(data=table(tensor([1.0]))),
            {"loads": LOADS},
            "different meshes: they have 2 and 1",
        ),
        (
            with_field(data=table(tensor([1.0, 2]), 3.0)),
            {"loads": LOADS},
            "different meshes: .* sizes",
        ),
        (with_field(copies=2), {"loads": LOADS}, "copies holds for all fields"),
        (with_field(), {"loads": LOADS}, "fields: residual: a mesh needs one result"),
        ({}, {"loads": LOADS}, r"need \[part.fields\]"),
        ({"residual_stress": "-30 MPa"}, {"stress": "9 MPa"}, "must be a tension"),
        ({"residual_stress": 30}, {"stress": "9 MPa"}, "has no unit"),
    ],
)
def test_bad_loads_are_refused(part, requirement, message):
    with pytest.raises(InputError, match=message):
        reviewed(part, **requirement)


def test_fields_on_two_meshes_are_refused(beam, tmp_path):
    points, cells, stress = bent_bar("hexahedron20", (8, 1, 2))
    beam["fields"]["residual"] = {
        "file": write(tmp_path / "other.vtu", 1.01 * points, cells, stress)
    }
    with pytest.raises(InputError, match="different meshes: their nodes lie in other places"):
        reviewed(beam, loads={"force": "1 N", "residual": 1})


@pytest.mark.slow
def test_batches_lots_origins_and_unseen_flaws_see_two_halves_of_a_field_as_the_whole():
    rng = np.random.default_rng(1)
    specimens = strengths(weibull(rng, np.ones(60)), volume=1.0)
    specimens = specimens.assign(batch=list("abc") * 20, origin=["pore", "crack"] * 30)
    fit = bayesfrac.fit(
        study(specimens, parameters={"n": 25, "B": "0.3 MPa^2 h"}),
        origins=dict.fromkeys(["pore", "crack"], "volume"),
    )
    stress = tensor(*rng.normal(20, 20, (6, 40)))
    part = {"shape": "mesh", **UNITS, "count": 6, "lots": 3}
    halves = {name: {"data": table(stress / 2)} for name in "ab"}
    for more in ({}, {"least_modulus": 3}):
        asked = {"failure_probability": 1e-3, "life": "1 yr", **more}
        whole = bayesfrac.predict(fit, part=part | {"data": table(stress)}, load=0.5, **asked)
        found = bayesfrac.predict(
            fit, part=part | {"fields": halves}, loads=dict.fromkeys("ab", 0.5), **asked
        )
        for name, tolerance in {"admissible_stress": 5e-3, "failure_probability": 2e-2}.items():
            assert found[name].values == pytest.approx(whole[name].values, tolerance)


def test_a_service_keeps_its_peaks_true_and_leaves_the_stated_words():
    part = relieved("5 MPa").part
    stated = Requirement().updated(loads={"residual": 1, "pressure": "5 MPa"})
    service = resolve(stated, part, ages=False)
    assert (stated.stress, [load.name for load in stated.loads]) == (None, ["residual", "pressure"])
    assert service.stress == pytest.approx(300 - 10 * 5)
    pressure, residual = service.loads
    changed = service.under((pressure.at(40), residual), (pressure.at(80), residual))
    assert (changed.stress, changed.proof_stress) == pytest.approx((5 * 40, 5 * 80))
    assert Requirement.from_record(changed.as_record()) == changed != service


def test_every_field_of_a_requirement_has_a_key_in_its_record():
    filled = dict.fromkeys(Requirement().as_fields(), 0.5)
    filled["life_is_implied"] = False  # it serves only until the service is resolved
    filled |= {"history": History((0, 1), (1, 1)), "residual_stress": (1, 2)}
    filled |= dict.fromkeys(["loads", "proof_loads"], (FieldLoad("a", "force", 1, 3, 2),))
    record = Requirement(**filled).as_record()
    assert record["loads"] == {"a": {"kind": "force", "low": 1, "high": 3, "nominal": 2}}
    assert Requirement.from_record(record).as_fields() == filled
