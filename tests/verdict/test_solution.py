"""Results that do not stand for the part's stresses. All meshes and stresses are made up."""

import shutil
import subprocess
import tomllib

import numpy as np
import pandas as pd
import pytest
from decks import grid
from meshes import PLANE, SOLIDS, UNITS, bent_bar, table, tensor, tube, write
from support import ROOT

import bayesfrac
from bayesfrac import InputError

MATERIAL = {"parameters": {"m": 10, "sigma_0": "500 MPa"}}
TARGET = {"failure_probability": 1e-3}


def reviewed(part, flaws="volume", **asked):
    part = {"shape": "mesh", "criterion": "pia", **UNITS, **part}
    return bayesfrac.review(MATERIAL, flaws=flaws, part=part, requirement=TARGET | asked)


def standing(review):
    return {objection.code for objection in review.objections}


def risk(review):
    return review.predictions.failure_probability.sel(estimate="bound").item()


def strip(path, kind, counts):
    """40 × 4 × 1 mm under an even pull, which is all that one linear layer shows of bending."""
    points, cells = grid(kind, counts)
    stress = tensor(xx=np.full(len(points), 10))
    return {"file": write(path / "a.vtu", points * [40, 4, 1], [(kind, cells)], stress)}


@pytest.mark.parametrize("kind", SOLIDS)
@pytest.mark.parametrize("layers", [1, 2])
def test_one_layer_of_linear_elements_through_a_wall_objects(tmp_path, kind, layers):
    is_blind = layers == 1 and kind in ("tetra", "wedge", "hexahedron")
    review = reviewed(strip(tmp_path, kind, (10, 3, layers)), load=1)
    assert standing(review) == ({"one-layer"} if is_blind else set())


def test_a_plane_of_symmetry_makes_two_layers_of_one(tmp_path):
    part = strip(tmp_path, "hexahedron", (10, 3, 1))
    assert not standing(reviewed(part | {"copies": 2, "symmetry_planes": ["z = 0 mm"]}, load=1))


def test_a_beam_may_be_one_element_wide(tmp_path):
    file = write(tmp_path / "a.vtu", *bent_bar("hexahedron", (8, 1, 6)))
    assert not standing(reviewed({"file": file}, load=0.1))


@pytest.mark.parametrize("kind", ["quad", "hexahedron"])
@pytest.mark.parametrize("layers", [1, 3])
def test_one_layer_is_seen_in_a_curved_wall(tmp_path, kind, layers):
    is_plane = kind in PLANE
    points, cells, stress = tube(kind, (layers, 8) if is_plane else (layers, 8, 8))
    part = {"file": write(tmp_path / "a.vtu", points, cells, stress)}
    review = reviewed(part | ({"axis": "y"} if is_plane else {"copies": 4}), load=1)
    assert standing(review) == ({"one-layer"} if layers == 1 else set())


def angle(path, kind, centre):
    """A square with one quarter cut out, whose stress peaks at the `centre`."""
    is_plane = kind in PLANE
    points, cells = grid(kind, (8, 8) if is_plane else (8, 8, 2))
    cells = cells[(points[cells].mean(axis=1)[:, :2] < 0.5).any(axis=1)]
    stress = tensor(yy=50 / (1 + 10 * np.linalg.norm(points[:, :2] - centre, axis=1)))
    file = write(path / "a.vtu", 10 * points + [20, 0, 0], [(kind, cells)], stress)
    return {"file": file} | ({"axis": "y"} if is_plane else {})


@pytest.mark.parametrize("kind", [*SOLIDS, *PLANE])
def test_risk_at_a_sharp_inner_corner_objects_and_elsewhere_does_not(tmp_path, kind):
    of_fake = {"unbalanced-stress"} if kind in PLANE else set()  # no ring could carry this stress
    at_corner, elsewhere = (reviewed(angle(tmp_path, kind, at), load=0.1) for at in (0.5, 0.0))
    assert (standing(at_corner) - of_fake, standing(elsewhere) - of_fake) == (
        {"singular-corner"},
        set(),
    )


def test_a_corner_is_seen_under_fields_and_by_a_saved_fit(tmp_path):
    part = angle(tmp_path, "hexahedron20", 0.5) | {"fields": {"a": {}, "b": {}}}
    reviewed(part, loads={"a": 0.1, "b": 0.1}).fits["weibull"].save(tmp_path / "fit.nc")
    found = bayesfrac.predict(tmp_path / "fit.nc", loads={"a": 0.2, "b": 0})
    assert found.objections == "singular-corner"


def in_steps(*stresses):
    """A table of four places, with one step for each row of stresses."""
    frames = [pd.DataFrame(table(tensor(xx=own))).assign(step=i) for i, own in enumerate(stresses)]
    return {"data": pd.concat(frames, ignore_index=True)}


@pytest.mark.parametrize(
    ("earlier", "keys", "load", "is_barred"),
    [
        ([60, 58, 59, 61], {}, 1, True),  # the peak of a transient
        ([60, 58, 59, 61], {}, 9, True),  # which would be scaled too
        ([5, 5, 5, 5], {}, 1, False),
        ([-2000] * 4, {}, 1, True),  # over three times the strength
        ([60, 60, 60, 60], {"load": "1 N"}, "1 N", False),  # the same under a higher load
        ([60, -60, 0, 0], {}, 1, True),  # another load case
        ([60, -60, 0, 0], {}, 9, False),  # which lies below the service
    ],
)
def test_a_step_that_was_not_read_objects_if_it_holds_more_stress(earlier, keys, load, is_barred):
    review = reviewed(in_steps(earlier, [10] * 4) | {"step": "last"} | keys, load=load)
    assert standing(review) == ({"unread-steps"} if is_barred else set())


def test_a_step_with_the_same_peak_over_more_of_the_part_objects():
    review = reviewed(in_steps([10] * 4, [10, 7, 7, 7]) | {"step": "last"}, load=1)
    assert standing(review) == {"unread-steps"}


@pytest.mark.parametrize(
    ("shift", "load", "is_barred"), [(3, 0.5, True), (3, 1, False), (0, 0.5, False)]
)
def test_a_result_whose_pattern_drifts_as_it_rises_is_not_scaled(shift, load, is_barred):
    part = in_steps([10 + shift, 10, 10, 10 - shift], [20 + shift, 20, 20, 20 - shift], [30] * 4)
    review = reviewed(part | {"step": "last"}, load=load)
    assert standing(review) == ({"nonlinear-result"} if is_barred else set())


def solved_cantilever(folder, option, force):
    """A strip of ten quadratic bricks, solved by CalculiX in increments where `option` asks so."""
    points, cells = grid("hexahedron20", (10, 1, 1))
    lines = [
        "*NODE,NSET=ALL",
        *(f"{i},{40 * x:.6f},{4 * y:.6f},{z:.6f}" for i, (x, y, z) in enumerate(points, 1)),
    ]
    lines.append("*ELEMENT,TYPE=C3D20,ELSET=ALL")
    for label, nodes in enumerate(cells + 1, 1):
        lines += [",".join(map(str, [label, *nodes[:15]])) + ",", ",".join(map(str, nodes[15:]))]
    lines += ["*MATERIAL,NAME=A", "*ELASTIC", "7000,0.2", "*SOLID SECTION,ELSET=ALL,MATERIAL=A"]
    lines += ["*BOUNDARY", *(f"{i + 1},1,3" for i in np.flatnonzero(points[:, 0] == 0))]
    lines += [f"*STEP{option}", "*STATIC", "0.25,1.,0.01,0.25", "*CLOAD"]
    lines += [f"{i + 1},3,{force / 8}" for i in np.flatnonzero(points[:, 0] == 1)]
    (folder / "job.inp").write_text("\n".join([*lines, "*EL FILE", "S", "*END STEP", ""]))
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    return {"file": folder / "job.frd", "step": "last", "load": f"{force} N"}


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX (ccx)")
@pytest.mark.parametrize(
    ("option", "force", "is_barred"),
    [("", 2, False), (",NLGEOM", 2, True), (",NLGEOM", 0.001, False)],
)
def test_a_large_deflection_is_not_scaled_and_a_small_one_is(tmp_path, option, force, is_barred):
    review = reviewed(solved_cantilever(tmp_path, option, force), load="0.5 N")
    assert standing(review) == ({"nonlinear-result"} if is_barred else set())


def test_a_surface_in_compression_has_no_risk_from_its_flaws(tmp_path):
    """A tempered pane: -100 MPa on its faces and 50 in its core, between planes of symmetry."""
    points, cells = grid("hexahedron27", (1, 1, 4))
    depth = 2 * points[:, 2] - 1
    temper, bending = tensor(xx=50 - 150 * depth**2, yy=50 - 150 * depth**2), tensor(xx=depth)
    arrays = {"temper": temper, "bending": bending}
    file = write(
        tmp_path / "a.vtu", points * [10, 10, 4], [("hexahedron27", cells)], point_data=arrays
    )
    planes = [f"{axis} = {place} mm" for axis in "xy" for place in (0, 10)]
    part = {"file": file, "copies": 1, "symmetry_planes": planes}
    fields = {"fields": {name: {"array": name} for name in arrays}}
    review = reviewed(part | fields, "surface", loads={"temper": 1, "bending": 40}, vary="bending")
    assert (review.verdict, risk(review) < 1e-100) == ("met", True)
    limit = 100 + 500 * (-np.log1p(-1e-3) / 100) ** 0.1
    assert review.admissible_range == pytest.approx((0, limit), rel=1e-4)
    with pytest.raises(InputError, match="the inside carries 50 MPa"):
        reviewed(part | {"array": "temper"}, "surface")


@pytest.mark.parametrize("as_field", [False, True])
def test_the_fluid_reaches_the_faces_of_a_mesh_that_it_loads(tmp_path, as_field):
    file = write(tmp_path / "a.vtu", *tube("quad8", (12, 2)))
    part = {"file": file, "axis": "y", "copies": 1, "symmetry_planes": ["y = 0 mm", "y = 500 mm"]}
    solved, asked = {"load": "1 MPa"}, {"load": "20 MPa"}
    if as_field:
        solved, asked = {"fields": {"a": solved, "b": {}}}, {"loads": {"a": "20 MPa", "b": 0}}
    wet = reviewed(part | solved | {"crack_face_pressure": True}, "surface", **asked)
    inner, outer = 20 * np.array([130**2 + 100**2, 2 * 100**2]) / (130**2 - 100**2)
    hazard = 1000 * np.pi * (100 * ((inner + 20) ** 10 + 20.0**10) + 130 * outer**10) / 500**10
    assert risk(wet) == pytest.approx(-np.expm1(-hazard), rel=1e-3)
    unstated = reviewed(part | solved, "surface", **asked)
    assert risk(unstated) < 0.2 * risk(wet)
    medium = next(own for own in unstated.coverage if own.topic == "medium")
    assert medium.bound == pytest.approx(wet.design_value, rel=1e-3)


# The verdict, and an objection that must stand.
CASES = {
    "coverage/compression-unlimited": "high-compression",
    "coverage/crack-face-pressure": "crack-face-pressure",
    "coverage/criterion-unstated": "criterion-unstated",
    "coverage/one-layer": "one-layer",
    "coverage/proof-temperature-default": "proof-temperature",
    "coverage/sharp-corner": "singular-corner",
    "coverage/tempered-false-failure": None,
    "solvers/frd-contact-scaled": "nonlinear-result",
    "solvers/frd-nlgeom-pane": "nonlinear-result",
    "solvers/frd-quench-last": "unread-steps",
}
SAMPLED = {"coverage/hot-strength": "hot-strength", "coverage/interior-tension": "absent-flaws"}
SAMPLED |= {"coverage/humidity-log": None, "coverage/one-stress-rate": None}


@pytest.mark.parametrize(
    "case", [*CASES, *(pytest.param(case, marks=pytest.mark.slow) for case in SAMPLED)]
)
def test_the_shared_cases(shared, case):
    review, code = bayesfrac.review(shared / "cases" / case / "study.toml"), (CASES | SAMPLED)[case]
    assert review.verdict == ("not met" if code else "met")
    assert code is None or code in standing(review)


def test_the_shared_cases_that_have_a_figure_or_a_refusal(shared):
    cases = shared / "cases/coverage"
    assert 5.2e-5 < risk(bayesfrac.review(cases / "pia-offaxis-proof/study.toml")) < 7.7e-4
    vessel = tomllib.loads((cases / "crack-face-pressure/study.toml").read_text("utf-8"))
    vessel["part"]["crack_face_pressure"] = True
    assert risk(bayesfrac.review(vessel)) == pytest.approx(7.4e-3, abs=5e-5)
    with pytest.raises(InputError, match="a life needs crack growth"):
        bayesfrac.review(cases / "life-dropped/study.toml")
    fit = bayesfrac.fit(cases / "predict-ignores-material/study.toml")
    with pytest.raises(InputError, match="states another n"):
        bayesfrac.predict(fit, part=cases / "predict-ignores-material/wet.toml")


def test_temperatures_that_a_file_holds_and_the_study_leaves_out_are_not_covered():
    result = {"file": ROOT / "case_studies/hot_gas_tube/tube.frd", "axis": "y", "step": 12}
    review = reviewed(result, load=1)
    (row,) = (row for row in review.coverage if row.topic == "temperature")
    assert (row.status, row.codes) == ("assumed", ("temperatures-unread",))
