"""Results whose steps are states in time. All but the shared quench are made up."""

import tomllib
from pathlib import Path

import cracks
import meshio
import numpy as np
import pandas as pd
import pytest
import pyvista
from hot import (
    GROWING,
    HOT,
    OWN_HEAT,
    finely,
    hazard,
    hazard_of,
    in_steps,
    needed,
    objections,
    retained,
    speed,
)
from matplotlib.figure import Figure
from meshes import UNITS, bent_bar, table, tensor, write
from support import codes

import bayesfrac
from bayesfrac import InputError
from bayesfrac.bodies.superposition import solved_steps
from bayesfrac.io.mesh import readers, transient

COLD = {"parameters": {"m": 10, "sigma_0": "600 MPa"}}
SECONDS = np.array([10.0, 600, 1800, 2400, 5410])
# By step and point. Each point has its peak at another time.
STRESS = np.array([[0, 10, 0], [90, -40, 20], [30, 50, 45], [-20, 70, 40], [0, 5, 0.0]])
CELSIUS = np.array(
    [[20, 20, 20], [500, 900, 300], [900, 1400, 1200], [700, 800, 1350], [20, 60, 40]]
)
HOURS = (SECONDS - 10) / 3600
STEPS = {"shape": "mesh", "transient": True, **UNITS}
HEATED = STEPS | OWN_HEAT | {"data": in_steps(SECONDS, STRESS, CELSIUS)}


def reviewed(part=HEATED, base=None, output=None, **requirement):
    study = (base or {"parameters": HOT}) | {"part": part, "requirement": requirement}
    return bayesfrac.review(study, output)


@pytest.mark.parametrize(
    ("keys", "flaws", "expected"),
    [
        ({}, "volume", 0.4498),
        ({}, "surface", 4.720),
        ({"criterion": "normal-stress"}, "volume", 0.8849),
    ],
)
def test_the_quenched_disc_has_the_reference_hazard(shared, keys, flaws, expected):
    folder = shared / "cases/solvers/frd-quench-last"
    study = tomllib.loads((folder / "study.toml").read_text(encoding="utf-8"))
    del study["part"]["step"]
    study["part"] |= keys | {
        "file": str(folder / "quenchb.frd"),
        "transient": True,
        "time_unit": "s",
    }
    review = bayesfrac.review(study, flaws=flaws)
    assert hazard_of(review) == pytest.approx(expected, rel=1e-3)
    assert (review.verdict, review.requirement.stress) == (
        "not met",
        pytest.approx(315.95, abs=0.01),
    )


def test_fast_fracture_takes_the_worst_over_time_for_each_point_and_direction():
    data = in_steps([0, 1], [[100.0], [0]]) | {"syy": np.array([0, 90.0])}
    review = reviewed(STEPS | {"data": data}, COLD, load=1)
    assert hazard_of(review) == pytest.approx(hazard([100, 90]), rel=1e-6)
    size = bayesfrac.size(STEPS | {"data": data}, 10)
    assert float(size.effective_size) == pytest.approx(100 * (1 + 0.9**10), rel=1e-6)


def test_each_step_has_its_own_temperatures():
    assert hazard_of(reviewed(load=1)) == pytest.approx(
        hazard(needed(HOURS, STRESS, CELSIUS)), rel=1e-4
    )


@pytest.mark.parametrize("passes", [1, 3, 10_000])
def test_cracks_grow_over_the_steps_and_their_repeats(passes):
    review = reviewed(base=GROWING, load=1, **({"repeat": passes} if passes > 1 else {}))
    assert review.requirement.life == pytest.approx(1.5 * passes)
    assert hazard_of(review) == pytest.approx(
        hazard(needed(HOURS, STRESS, CELSIUS, passes)), rel=5e-3
    )
    assert ("cyclic-loading" in codes(review)) == (passes > 100)


def test_a_life_of_none_lets_no_crack_grow():
    found = hazard_of(reviewed(base=GROWING, load=1, life="none"))
    assert found == pytest.approx(hazard(needed(HOURS, STRESS, CELSIUS)), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["exponential", "fatigue-limit"])
def test_every_form_is_integrated_over_the_steps(form):
    known = cracks.STATED[form] | HOT | {"activation_energy": "100 kJ/mol"}
    base = GROWING | {"parameters": known, "growth": [form]}
    stress, celsius = 2 * STRESS[:, [1]], CELSIUS[:, [1]]
    review = reviewed(HEATED | {"data": in_steps(SECONDS, stress, celsius)}, base, load=1, repeat=2)
    strength = 600 * (hazard_of(review) / 100) ** 0.1
    times, stress, celsius = (
        np.ravel(finely(own, 8))
        for own in (
            np.append(HOURS, HOURS + 1.5),
            np.tile(stress, (2, 1)),
            np.tile(celsius, (2, 1)),
        )
    )

    def left(share):
        felt, speeds = stress / retained(celsius), lambda t: speed(np.interp(t, times, celsius))
        return cracks.strength_left(cracks.RATES[form], share * strength, times, felt, speeds)

    # A history of many pieces is gathered by levels, which errs on the safe side.
    assert left(0.985) == 0 < left(1.001)


PRESSURE = np.array([10.0, 4, 8])
FIELDS = {
    "pressure": {
        "data": table(tensor(xx=PRESSURE), 100.0) | {"element": np.arange(3)},
        "load": "1 MPa",
    }
}
FIELDS["run"] = {"data": HEATED["data"], "transient": True, **OWN_HEAT}
BOTH = {"shape": "mesh", "fields": FIELDS, **UNITS}
LOADS = {"loads": {"pressure": "2 MPa", "run": 1}}


def test_the_admissible_pressure_beside_a_transient():
    review = reviewed(BOTH, GROWING, **LOADS, vary="pressure", repeat=10, failure_probability=0.01)
    found = review.estimates["weibull"]["admissible_load"].bound.value
    strength = needed(HOURS, STRESS + found * PRESSURE, CELSIUS, 10)
    assert hazard(strength) == pytest.approx(-np.log1p(-0.01), rel=5e-3)


def test_a_cold_proof_by_pressure_before_a_transient():
    review = reviewed(BOTH, **LOADS, proof_loads={"pressure": "12 MPa", "run": 0})
    asked, proved = needed(HOURS, STRESS + 2 * PRESSURE, CELSIUS), 12 * PRESSURE
    expected = hazard(np.maximum(asked, proved)) - hazard(proved)
    assert hazard_of(review) == pytest.approx(expected, rel=1e-4)


def test_a_pressure_follows_its_own_history_beside_the_steps():
    own, factors = np.array([0, 0.3, 0.3, 1.5]), [0, 3, 1, 0]
    history = {"time [h]": own, "pressure": factors, "run": [1] * 4}
    review = reviewed(BOTH, GROWING, **LOADS, history=history, repeat=5)
    times = np.sort([*HOURS, 0.3 - 1e-9, 0.3 + 1e-9])
    stress, celsius = (
        np.array([np.interp(times, HOURS, c) for c in x.T]).T for x in (STRESS, CELSIUS)
    )
    stress += 2 * np.outer(np.interp(times, own, factors), PRESSURE)
    assert hazard_of(review) == pytest.approx(hazard(needed(times, stress, celsius, 5)), rel=5e-3)


def test_the_plot_says_when_the_risk_arises():
    review = reviewed(STEPS | {"data": in_steps(SECONDS, STRESS)}, COLD, load=1)
    hours, so_far = bayesfrac.plots.risk_in_time(review, Figure().subplots()).lines[0].get_data()
    expected = [hazard(STRESS[: step + 1].max(axis=0)) for step in range(1, 5)]
    assert np.interp(HOURS[1:], hours, so_far) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("count", "expected"), [(4, {"coarse-steps"}), (40, set())])
def test_steps_that_may_have_missed_the_peak_object(count, expected):
    """The true peak is 250 MPa, of which the coarse steps see 87 %."""
    seconds = np.linspace(0, 1, count)
    data = in_steps(seconds, 250 * np.sin(np.pi * seconds)[:, None])
    allowed = -np.expm1(-hazard(240 if expected else 255))
    review = reviewed(STEPS | {"data": data}, COLD, load=1, failure_probability=allowed)
    assert objections(review) == expected


def test_a_stress_that_still_rises_at_the_last_step_is_named():
    rising, settled = ([[0], [50], [100], [last]] for last in (150, 100))
    found = [
        codes(reviewed(STEPS | {"data": in_steps(range(4), own)}, COLD, load=1))
        for own in (rising, settled)
    ]
    assert ["still-rising" in own for own in found] == [True, False]


def test_heat_that_still_rises_is_named_too():
    data = in_steps(range(3), [[100]] * 3, [[20], [800], [1400]])
    assert "still-rising" in codes(reviewed(HEATED | {"data": data}, load=1))


def test_tension_between_two_steps_needs_a_known_strength():
    data = in_steps([0, 1], [[80], [-1]], [[1400], [1900]])
    assert "hot-strength" in objections(reviewed(HEATED | {"data": data}, load=1))


@pytest.mark.parametrize(
    "labels",
    [
        {"element": [1.0, 2.0, 3.0]},
        {"node": [7, 8, 9]},
        {"element": [1, 1, 2], "IntPt": [1, 2, 1]},
        {"x": [0, 1, 2], "y": [0] * 3, "z": [0] * 3},
    ],
)
@pytest.mark.parametrize("by", [["time [s]", "sxx"], ["sxx"]])
def test_rows_that_are_sorted_by_stress_keep_their_points(labels, by):
    frame = pd.DataFrame(in_steps(SECONDS, STRESS)).drop(columns="element")
    frame = frame.assign(**{name: np.tile(own, 5) for name, own in labels.items()}).sort_values(by)
    review = reviewed(
        STEPS | {"data": frame.reset_index(drop=True), "size_of": "row"}, COLD, load=1
    )
    assert hazard_of(review) == pytest.approx(hazard(STRESS.max(axis=0)), rel=1e-5)


def test_the_total_time_counts_beside_that_of_each_step():
    data = in_steps([0, 1, 1, 2], [[0], [50], [90], [0]]) | {"increment": [1, 2, 1, 2]}
    data |= {"step": [1, 1, 2, 2], "total time [s]": [0, 1, 2, 3]}
    assert reviewed(STEPS | {"data": data}, GROWING, load=1).requirement.life == pytest.approx(
        3 / 3600
    )


def test_two_states_at_one_time_are_never_merged(tmp_path):
    points, cells, _ = bent_bar("hexahedron")
    with meshio.xdmf.TimeSeriesWriter(tmp_path / "run.xdmf", data_format="XML") as writer:
        writer.write_points_cells(points, cells)
        for time, level in zip([0, 1, 1, 2], [0, 100.0, 10, 0], strict=True):
            arrays = table(tensor(xx=np.full(len(points), level)))
            writer.write_data(time, {name: np.array(own) for name, own in arrays.items()})
    with pytest.raises(InputError, match="has sxx several times at one time"):
        reviewed(STEPS | {"file": str(tmp_path / "run.xdmf"), "time_unit": "s"}, COLD, load=1)


def test_another_transient_is_repeated_as_often(tmp_path):
    asked = {"load": 1, "repeat": 1000}
    bayesfrac.fit(GROWING | {"part": HEATED, "requirement": asked}).save(tmp_path / "fit.nc")
    slower = HEATED | {"data": in_steps(100 * SECONDS, STRESS, CELSIUS)}
    found = cracks.predicted(tmp_path / "fit.nc", "failure_probability", part=slower)
    assert -np.log1p(-found) == pytest.approx(
        hazard(needed(100 * HOURS, STRESS, CELSIUS, 1000)), rel=5e-3
    )


def test_a_fit_for_fast_fracture_stays_one():
    fit = bayesfrac.fit(GROWING | {"part": HEATED, "requirement": {"load": 1, "life": "none"}})
    found = cracks.predicted(fit, "failure_probability")
    assert found == pytest.approx(hazard(needed(HOURS, STRESS, CELSIUS)), rel=1e-4)


def collection(folder, times, grids):
    """A .pvd file, as ParaView and many solvers write one."""
    lines = []
    for index, (time, (points, cells, arrays)) in enumerate(zip(times, grids, strict=True)):
        write(folder / f"{index}.vtu", points, cells, point_data=arrays)
        lines.append(f'<DataSet timestep="{time}" part="0" file="{index}.vtu"/>')
    body = f"<Collection>{''.join(lines)}</Collection>"
    (folder / "run.pvd").write_text(f'<VTKFile type="Collection" version="0.1">{body}</VTKFile>')
    return STEPS | OWN_HEAT | {"file": str(folder / "run.pvd"), "time_unit": "s"}


def front(x, time):
    """A stress and a temperature that pass along a bar."""
    return 20 + 180 * np.exp(-(((x - 40 * time) / 12) ** 2)), 20 + 30 * x * (1 - time / 2)


def passing_front(folder, counts=(40, 1, 1), steps=9):
    points, cells, _ = bent_bar("hexahedron", counts)
    times, grids = np.linspace(0, 1, steps), []
    for time in times:
        stress, celsius = front(points[:, 0], time)
        grids.append((points, cells, {"S": tensor(xx=stress), "T": celsius}))
    return collection(folder, times, grids)


def hazard_of_the_front(steps=9, nodes=41):
    at_nodes = np.array([front(np.linspace(0, 40, nodes), t) for t in np.linspace(0, 1, steps)])
    stress, celsius = (finely(own.T, 20).T for own in at_nodes.swapaxes(0, 1))
    density = (needed(np.arange(steps), stress, celsius, pieces=20) / 600) ** 10
    return 12 * np.trapezoid(density, dx=40 / (len(density) - 1))


@pytest.mark.parametrize("is_sampled", [pytest.param(False, marks=pytest.mark.slow), True])
def test_a_front_that_passes_through_a_mesh(is_sampled, tmp_path, monkeypatch):
    if is_sampled:  # as a mesh a hundred times as large would be
        monkeypatch.setattr(solved_steps, "_POINTS", (300, 300))
        monkeypatch.setattr(solved_steps, "_MOST_ELEMENTS", 300)
    review = reviewed(
        passing_front(tmp_path, (40, 5, 5)) | {"criterion": "pia"}, output=tmp_path / "out", load=1
    )
    assert len(review.part.body.fields.steps.points.size) < 310 or not is_sampled
    assert hazard_of(review) == pytest.approx(
        hazard_of_the_front(), rel=0.02 if is_sampled else 2e-3
    )
    grid = pyvista.read(tmp_path / "out" / "risk_map.vtu")
    assert grid["risk_share"].min() > 0
    assert 15 < grid.cell_centers().points[:, 0] @ grid["risk_share"] < 30


def test_each_file_is_read_once_for_all_fields_and_kinds_of_flaw(tmp_path, monkeypatch):
    part, opened = passing_front(tmp_path, (4, 1, 1), 3), []
    read = readers.read_apart
    monkeypatch.setattr(readers, "read_apart", lambda *what: opened.append(what) or read(*what))
    bars = {
        "data": {"strength [MPa]": [500, 600]},
        "shape": "uniform",
        "volume": "1 mm^3",
        "area": "6 mm^2",
    }
    fit = bayesfrac.fit({"parameters": HOT, "tests": [bars], "part": part, "flaws": "volume"})
    assert (len(opened), list(fit.study.part.others)) == (1, ["surface"])


def test_a_saved_fit_answers_when_the_solvers_files_are_gone(tmp_path):
    (folder := tmp_path / "solved").mkdir()
    fit = bayesfrac.fit(
        GROWING
        | {
            "part": passing_front(folder, (2, 1, 1), 3) | {"criterion": "pia"},
            "requirement": {"load": 1},
        }
    )
    before = cracks.predicted(fit, "failure_probability", load=0.5, repeat=100)
    fit.save(tmp_path / "fit.nc")
    for file in folder.iterdir():
        file.unlink()
    assert (
        cracks.predicted(tmp_path / "fit.nc", "failure_probability", load=0.5, repeat=100) == before
    )


def faulty_collection(folder, fault):
    points, cells, stress = bent_bar("hexahedron")
    grids = [(points, cells, {"S": stress, "T": np.full(len(points), 20.0)}) for _ in range(3)]
    if fault == "finer":
        finer, cells, stress = bent_bar("hexahedron", (3, 1, 2))
        grids[1] = finer, cells, {"S": stress, "T": np.full(len(finer), 20.0)}
    if fault == "moved":
        grids[1] = (points + 1, *grids[1][1:])
    if fault == "gap":
        grids[1][2]["T"][0] = np.nan
    if fault == "no array":
        del grids[1][2]["T"]
    return collection(
        folder, {"backwards": [0, 2, 1], "twice": [0, 0, 1]}.get(fault, [0, 1, 2]), grids
    )


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (
            "finer",
            r"step 2 \(time 1\): the steps of a transient need one mesh, but this has 24 nodes",
        ),
        ("moved", "step 2 .* its nodes in other places"),
        ("backwards", "the time runs backwards, from 2 in step 2 to 1 in step 3"),
        ("twice", "more files at one time than at another"),
        ("gap", "step 2 .* element 0 is stressed, but its temperature is missing"),
        ("no array", "step 2 .* temperature_array: unknown array 'T'"),
    ],
)
def test_a_faulty_series_of_steps_is_refused(fault, message, tmp_path):
    with pytest.raises(InputError, match=message):
        reviewed(faulty_collection(tmp_path, fault), load=1)


def renamed(data, old, new):
    return {new if name == old else name: column for name, column in data.items()}


@pytest.mark.parametrize(
    ("part", "requirement", "message"),
    [
        (
            HEATED | {"data": in_steps([0, 2, 1], STRESS[:3], CELSIUS[:3])},
            {},
            "the time runs backwards",
        ),
        (
            HEATED | {"data": renamed(HEATED["data"], "time [s]", "time")},
            {},
            "state the file's time_unit",
        ),
        (
            HEATED | {"data": renamed(HEATED["data"], "time [s]", "step")},
            {},
            'needs a column "time"',
        ),
        (HEATED | {"data": {k: v[:-1] for k, v in HEATED["data"].items()}}, {}, "needs one mesh"),
        (HEATED | {"data": in_steps([1], STRESS[1:2], CELSIUS[1:2])}, {}, "this has one"),
        (HEATED | {"step": 2}, {}, "a transient takes every step"),
        (HEATED | {"transient": False, "time_unit": "s"}, {}, "time_unit needs transient"),
        (HEATED, {"proof_load": 1.2}, "a proof test is one state"),
        (HEATED, {"life": "1 h"}, "the life must cover"),
        (HEATED, {"cycles": 1e6, "ratio": 0, "frequency": "1 Hz"}, "give its repeat"),
        (
            HEATED,
            {"history": {"time [h]": [0, 9], "factor": [1, 1]}},
            "must run beside the transient",
        ),
    ],
)
def test_what_a_transient_cannot_take_is_refused(part, requirement, message):
    with pytest.raises(InputError, match=message):
        reviewed(part, GROWING, load=1, **requirement)


def test_too_large_a_transient_is_refused_before_its_steps_are_read(tmp_path, monkeypatch):
    part = passing_front(tmp_path, (4, 1, 1), 5)
    Path(tmp_path, "1.vtu").unlink()
    monkeypatch.setattr(transient, "MOST_VALUES", 99)
    with pytest.raises(InputError, match="has 5 steps of 20 stresses"):
        reviewed(part, load=1)
