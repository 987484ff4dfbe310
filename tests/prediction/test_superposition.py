"""Several fields, their histories and their proofs, against closed forms and a brute-force sum."""

from functools import partial

import brute_force as plain
import numpy as np
import pytest
from meshes import UNITS, table, tensor
from scipy.spatial.transform import Rotation

import bayesfrac
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.superposition.orientation import envelope

INERT = {"m": 10, "sigma_0": "400 MPa"}
N, B, ENERGY, COLD = 20.0, 0.3, 80.0, 300.0
AGEING = INERT | {"n": N, "B": f"{B} MPa^2 h"}
NAMES = ("a", "b", "c")


def part_of(tensors, size=1.0, key="volume", **keys):
    """`tensors` are by field, and then as matrices or by point and component."""
    flat = [t[:, [0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]] if t.ndim == 3 else t for t in tensors]
    fields = {name: {"data": table(own, size, key)} for name, own in zip(NAMES, flat, strict=False)}
    return {"shape": "mesh", **UNITS, "fields": fields, **keys}


def by_name(loads):
    return dict(zip(NAMES, loads, strict=False))


def history_of(rows, *, is_heated=False):
    times, temperatures, *factors = np.transpose(rows)
    return {"time [h]": times, **by_name(factors)} | (
        {"temperature [K]": temperatures} if is_heated else {}
    )


def predicted(parameters, part, requirement, **keys):
    study = {"parameters": parameters, "part": part, "requirement": requirement, **keys}
    return bayesfrac.review(study).predictions.sel(estimate="bound").squeeze()


def hazard(found, name="failure_probability"):
    return -np.log1p(-found[name].item())


def weibull(strength):
    return (strength / 400) ** 10


def random_rows(rng, count, length):
    times = np.append(0, np.sort(rng.uniform(0, length, count - 1)))
    times[2] = times[1]  # a step
    return np.column_stack([times, rng.uniform(300, 380, count), rng.uniform(-1, 1.2, (count, 3))])


def brute_force(tensors, normals, rows, proof=None, criterion="pia", speed=lambda _: 1.0):
    """The weakest survivors of the proof, and of service after it. It unloads in `proof[2]` h."""
    under = partial(plain.felt, tensors, normals, criterion=criterion)
    before = np.empty((0, 5))
    if proof:
        loads, hold, unloading = proof
        before = [[0, COLD, *loads], [hold, COLD, *loads], [hold + unloading, COLD, 0, 0, 0]]
        before = plain.in_steps(before, 600)
    service = plain.in_steps(rows, 300 if normals.ndim == 3 else 100)
    service[:, 0] += before[-1, 0] if proof else 0
    lost = plain.weakest_survivor(under, before, N, B, speed) if proof else 0.0
    return lost, plain.weakest_survivor(under, np.vstack([before, service]), N, B, speed)


def proof_keys(loads, hold, unloading):
    return {
        "proof_loads": by_name(loads),
        "proof_time": f"{hold} h",
        "proof_unloading": f"{unloading} h",
    }


# Flaws keep their orientation.

ALONG_X, ALONG_Y = tensor(xx=[250.0]), tensor(yy=[250.0])
ONE_THEN_THE_OTHER = {"time [h]": [0, 1, 1, 2], "a": [1, 1, 0, 0], "b": [0, 0, 1, 1]}


def test_tension_along_x_and_later_along_y_finds_twice_the_flaws():
    review = bayesfrac.review(
        {"parameters": INERT, "part": part_of([ALONG_X, ALONG_Y])},
        requirement={"history": ONE_THEN_THE_OTHER, "failure_probability": 0.5},
    )
    found = review.predictions.failure_probability.sel(estimate="bound").item()
    assert found == pytest.approx(0.01803, abs=5e-6)
    assert review.headline.endswith("at the moment of loading")


def test_a_proof_along_x_gains_nothing_along_y():
    loads = {"loads": {"a": 0, "b": 1}, "proof_loads": {"a": 1.2, "b": 0}}
    found = predicted(INERT, part_of([ALONG_X, ALONG_Y]), loads)
    assert hazard(found) == pytest.approx(weibull(250))
    assert hazard(found, "proof_loss") == pytest.approx(weibull(300))


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_is_credited_along_its_own_axis_where_service_has_none(seed):
    turn = Rotation.random(random_state=seed).as_matrix()
    tensors = turn @ np.array([[np.diag([250.0, 250, 0])], [np.diag([300.0, 0, 0])]]) @ turn.T
    tensors = np.vectorize(lambda x: float(f"{x:.5e}"))(tensors)  # as a solver writes them
    loads = {"loads": {"a": 1, "b": 0}, "proof_loads": {"a": 0, "b": 1}}
    assert hazard(predicted(INERT, part_of(tensors), loads)) == pytest.approx(weibull(250), 1e-3)


def test_a_three_point_proof_of_a_bar_in_quarter_point_bending():
    along, depth = (own.ravel() for own in np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2))
    fields = [tensor(xx=250 * depth * np.minimum(2 * along, 1)), tensor(xx=300 * depth * along)]
    part = part_of(fields, 1 / len(along) / (depth**10 * np.minimum(2 * along, 1) ** 10).mean())
    loads = {"loads": {"a": 1, "b": 0}}
    proved = predicted(INERT, part, loads | {"proof_loads": {"a": 0, "b": 1}})
    found = [predicted(INERT, part, loads).failure_probability, proved.failure_probability]
    assert [*found, proved.proof_loss] == pytest.approx([9.054e-3, 5.040e-3, 9.342e-3], 2e-3)


# Random tensors, histories and proofs.


@pytest.mark.parametrize("length", [1e-5, 3e-4, 1e4], ids=["brief", "both terms", "long"])
@pytest.mark.parametrize("is_proved", [False, True])
def test_coaxial_fields_match_the_sum_over_every_flaw(length, is_proved):
    rng = np.random.default_rng([int(is_proved), int(1e5 * length)])
    (tensors, axes), size = plain.random_fields(rng, 3, 60, is_coaxial=True), rng.uniform(1, 2, 60)
    rows, proof = random_rows(rng, 7, length), (rng.uniform(-1.5, 2, 3), 1e-4, 3e-4)
    twice = np.vstack([rows, rows + [rows[-1, 0], 0, 0, 0, 0]])  # noqa: RUF005
    lost, broken = brute_force(tensors, axes, twice, proof if is_proved else None)
    requirement = {"history": history_of(rows), "repeat": 2}
    found = predicted(
        AGEING, part_of(tensors, size), requirement | (proof_keys(*proof) if is_proved else {})
    )
    assert hazard(found) == pytest.approx(size @ (weibull(broken) - weibull(lost)).sum(1), 3e-3)
    if is_proved:
        assert hazard(found, "proof_loss") == pytest.approx(size @ weibull(lost).sum(1), 3e-3)


@pytest.mark.parametrize(
    ("law", "density"),
    [(INERT, weibull), ({"k": "4000 MPa", "ln_c": 5}, lambda s: np.exp(5 - 4000 / s.clip(1)))],
)
def test_a_history_with_temperatures_matches_it_under_each_law(law, density):
    rng = np.random.default_rng(5)
    (tensors, axes), rows = plain.random_fields(rng, 3, 60, is_coaxial=True), random_rows(rng, 7, 9)
    proof = (rng.uniform(-2, 2, 3), 1e-3, 1e-3)
    lost, broken = brute_force(tensors, axes, rows, proof, speed=plain.arrhenius(ENERGY, COLD))
    found = predicted(
        law | {"n": N, "B": AGEING["B"], "activation_energy": f"{ENERGY} kJ/mol"},
        part_of(tensors),
        {"history": history_of(rows, is_heated=True), "proof_temperature": f"{COLD} K"}
        | proof_keys(*proof),
        reference_temperature=f"{COLD} K",
    )
    assert hazard(found) == pytest.approx((density(broken) - density(lost)).sum(), 1e-2)


@pytest.mark.parametrize("criterion", ["normal-stress", "batdorf"])
def test_oriented_cracks_match_it_where_the_axes_turn(criterion):
    rng = np.random.default_rng(7)
    tensors, (normals, shares) = (
        plain.random_fields(rng, 3, 4, is_coaxial=False)[0],
        plain.all_orientations(30),
    )
    rows, loads = random_rows(rng, 5, 1.0), rng.uniform(-1, 1, 3)
    stress = plain.felt(tensors, normals, plain.in_steps(rows, 100)[:, 2:], criterion).max(axis=0)
    proof = plain.felt(tensors, normals, loads, criterion)
    unit = plain.felt(np.diag([0, 0, 1.0])[None, None], normals, np.ones(1), criterion)[0] ** 10
    requirement = {"history": history_of(rows), "proof_loads": by_name(loads)}
    found = predicted(INERT, part_of(tensors, criterion=criterion), requirement)
    expected = (weibull(stress) - weibull(proof)).clip(0).sum(axis=0) @ shares / (unit @ shares)
    assert hazard(found) == pytest.approx(expected, 1e-2)
    assert hazard(found, "proof_loss") == pytest.approx(
        weibull(proof).sum(0) @ shares / (unit @ shares), 1e-2
    )


@pytest.mark.parametrize("seed", range(4))
def test_where_the_axes_turn_no_fixed_ones_give_more_risk_and_rotating_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    tensors, rows = plain.random_fields(rng, 3, 1, is_coaxial=False)[0], random_rows(rng, 5, 100.0)
    frames = Rotation.random(1500, random_state=seed).as_matrix()
    worst = weibull(brute_force(tensors, frames, rows)[1]).sum(axis=1).max()
    found, turned = (
        hazard(predicted(AGEING, part_of(turn @ tensors @ turn.T), {"history": history_of(rows)}))
        for turn in (np.eye(3), frames[0])
    )
    assert worst <= found < 4 * worst
    assert turned == pytest.approx(found, 1e-3)


def test_the_envelope_pulls_at_least_as_hard_on_every_plane():
    stress = np.random.default_rng(0).normal(size=(6, 5000)) * np.geomspace(1e-3, 1, 6)[::-1, None]
    raised = envelope(stress, principal_stresses(stress)[0])
    gap = np.concatenate([raised - stress[:3], -stress[3:]]).T[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    assert np.linalg.eigvalsh(gap).min() > -1e-7


def test_compression_along_any_axis_adds_no_tension():
    slanted = -200 * np.full((1, 3, 3), 1 / 3)
    tensors = np.array([[np.diag([100.0, 0, 0])], slanted])
    found = predicted(INERT, part_of(tensors), {"history": ONE_THEN_THE_OTHER})
    assert hazard(found) == pytest.approx(weibull(100), 1e-4)


# Many draws, and many points.


@pytest.mark.parametrize("is_proved", [False, True])
@pytest.mark.slow
def test_every_estimate_of_a_posterior_matches_the_sum_for_each_draw(is_proved):
    import xarray as xr

    rng, count = np.random.default_rng(3), 400
    draws = {"m": (9, 0.15), "sigma_0": (800, 0.05), "n": (25, 0.1), "B": (0.3, 1.0)}
    draws = {name: mid * rng.lognormal(0, spread, count) for name, (mid, spread) in draws.items()}
    fit = bayesfrac.Fit.from_posterior(
        xr.Dataset({name: (("chain", "draw"), own[None]) for name, own in draws.items()})
    )
    tensors, axes = plain.random_fields(rng, 2, 3000, is_coaxial=True, scale=15.0)
    m, sigma_0, n, b = (own[:, None] for own in draws.values())

    def hazards(load):
        service, proof = (plain.felt(tensors, axes, own).ravel() for own in ([load, 1], [2.2, 1.5]))
        needed = service * (1 + service**2 * 1000 / b) ** (1 / (n - 2))
        return ((needed / sigma_0) ** m - is_proved * (proof / sigma_0) ** m).clip(0).sum(axis=1)

    target = -np.expm1(-np.quantile(hazards(1.1), 0.95, method="inverted_cdf"))
    found = bayesfrac.predict(
        fit,
        part=part_of(tensors),
        life="1000 h",
        failure_probability=target,
        loads={"a": 1, "b": 1},
        vary="a",
        **({"proof_loads": {"a": 2.2, "b": 1.5}} if is_proved else {}),
    )
    risks = -np.expm1(-hazards(1.0))
    expected = [*np.quantile(risks, [0.5, 0.95], method="inverted_cdf"), risks.mean()]
    assert found.failure_probability.values == pytest.approx(expected, 1e-2)
    assert found.admissible_load.sel(estimate="bound") == pytest.approx(1.1, 2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("is_proved", [False, True])
def test_a_sample_stands_for_a_large_mesh(is_proved):
    rng, count = np.random.default_rng(4), 150_000
    tensors, axes = plain.random_fields(rng, 3, count, is_coaxial=True)
    tensors = (
        tensors / np.abs(np.linalg.eigvalsh(tensors)).max(-1)[..., None, None] * 30
    )  # none stands out
    rows, loads = random_rows(rng, 20, 1.0), np.array([1.0, -1, 1])
    diagonal = np.einsum("pji,fpjk,pki->fpi", axes, tensors, axes)
    stress = np.max([np.tensordot(row[2:], diagonal, 1) for row in rows], axis=0).clip(0)
    proof = is_proved * np.tensordot(loads, diagonal, 1).clip(0)
    requirement = {"history": history_of(rows)} | (
        {"proof_loads": by_name(loads)} if is_proved else {}
    )
    found = predicted(INERT, part_of(tensors), requirement)
    assert hazard(found) == pytest.approx((weibull(stress) - weibull(proof)).clip(0).sum(), 1e-2)


# One field, and fields in proportion.


@pytest.mark.parametrize("criterion", ["pia", "normal-stress", "batdorf"])
@pytest.mark.parametrize(("law", "flaws"), [({}, "volume"), ({"size_exponent": 1.4}, "surface")])
@pytest.mark.slow
def test_one_field_or_two_halves_of_it_give_the_numbers_of_an_ordinary_part(criterion, law, flaws):
    xx, yy, xy = np.random.default_rng(2).normal(30, 30, (3, 50))
    stress, key = tensor(xx, yy, xy=xy), "volume" if flaws == "volume" else "area"
    keys = {"flaws": flaws, "laws": ["size-effect" if law else "weibull"]}
    asked, rows = {"failure_probability": 1e-3, "repeat": 5}, ([0, 2, 3], [0.2, 1, 0.6])
    parts = [part_of(own, 1.0, key, criterion=criterion) for own in ([stress], [stress / 2] * 2)]
    ordinary = {"shape": "mesh", "data": table(stress, 1.0, key), "criterion": criterion, **UNITS}
    history = {"time [h]": rows[0], "factor": rows[1]}
    expected = predicted(AGEING | law, ordinary, asked | {"load": 0.8, "history": history}, **keys)
    # The least range keeps a single field from being read as an ordinary part.
    loads = {"a": {"between": [0.8 - 1e-9, 0.8]}}
    one = predicted(AGEING | law, parts[0], asked | {"loads": loads, "history": history}, **keys)
    history = {"time [h]": rows[0], "a": rows[1], "b": rows[1]}
    asked |= {"loads": {"a": 0.8, "b": 0.8}, "history": history}
    two = predicted(AGEING | law, parts[1], asked, **keys)
    for found in (one, two):
        assert hazard(found) == pytest.approx(hazard(expected), 5e-3)
        for name, tolerance in {"admissible_stress": 1e-3, "lifetime": 2e-2}.items():
            assert found[name].item() == pytest.approx(expected[name].item(), tolerance)


def test_a_single_field_takes_its_load_as_an_ordinary_part_does():
    history = {"time [h]": [0, 5], "factor": [0.5, 0.5]}
    asked = {"loads": {"a": 0.8}, "history": history, "proof_loads": {"a": 0.5}}
    found = predicted(AGEING, part_of([ALONG_X]), asked)
    weakest = 100 * (1 + 100**2 * 5 / B) ** (1 / (N - 2))
    assert hazard(found) == pytest.approx(weibull(weakest) - weibull(125), 1e-9)
