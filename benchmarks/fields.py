"""Time and memory of a prediction under several fields, against summing over them for each draw.

    python benchmarks/fields.py [ELEMENTS ...]

The part is a simulated quarter of a thick tube under PIA, with a pressure inside, a temperature
that falls through its wall, and an axial residual stress. Their history has 20 rows, and the 8,000
draws of m, σ0, n and B come from priors. Each case runs in a process of its own, whose peak memory
includes the mesh. The clock starts with the mesh in memory. The plain sum is timed on the draws
that the package finds to be the median and the bound, and scaled up to all.
"""

import json
import resource
import subprocess
import sys
import time
import warnings
from unittest.mock import patch

import numpy as np
from mesh import NAMES, bricks, tube

import bayesfrac
from bayesfrac.bodies.mesh.field import Block
from bayesfrac.io.mesh.readers.results import Results
from bayesfrac.predicting import predict_review

PRIORS = {
    "m": {"between": [8, 12]},
    "sigma_0": {"between": ["1400 MPa", "1600 MPa"]},
    "n": {"between": [35, 55]},
    "B": {"between": ["0.01 MPa^2 h", "0.1 MPa^2 h"]},
}
YEARS = np.append(0, np.geomspace(1, 1000, 19))
FACTORS = {"pressure": 0.2 + 0.8 * (YEARS / 1000) ** 0.3, "thermal": 1 / (1 + YEARS / 30)}
FACTORS["residual"] = np.ones(len(YEARS))
LOADS = {"pressure": 10, "thermal": 1, "residual": 1}


def own_stresses(points: np.ndarray) -> np.ndarray:
    """Radial, hoop and axial stress, by field and point."""
    radius, none = np.hypot(points[:, 0], points[:, 1]), np.zeros(len(points))
    mean, swing, depth = 1 / 0.69 + none, 130**2 / 0.69 / radius**2, (radius - 115) / 15
    seal = 45 * np.cos(points[:, 2] / 40) * depth * np.exp(-points[:, 2] / 200)
    return np.array(
        [[mean - swing, mean + swing, mean], [none, 40 * depth, 40 * depth], [none, none, seal]]
    )


def in_xyz(points: np.ndarray, stress: np.ndarray) -> dict[str, np.ndarray]:
    (radial, hoop, axial), angle = stress, np.arctan2(points[:, 1], points[:, 0])
    mean, half = (radial + hoop) / 2, (radial - hoop) / 2
    turned = [mean + half * np.cos(2 * angle), mean - half * np.cos(2 * angle), axial]
    return dict(zip(NAMES, [*turned, half * np.sin(2 * angle), 0 * mean, 0 * mean], strict=True))


def summed(stress: np.ndarray, volume: np.ndarray, m: float, sigma_0: float, n: float, b: float):
    """The plain way, given every help: the axes are known, and each ramp has a closed form."""
    rows = (np.transpose([*FACTORS.values()]) * [*LOADS.values()]) @ stress.reshape(3, -1) / 100
    powers, rises = rows.clip(0) ** (n + 1), np.diff(rows, axis=0)
    is_level = np.abs(rises) < 1e-9
    means = np.diff(powers, axis=0) / np.where(is_level, 1, rises) / (n + 1)
    means[is_level] = (powers[1:] / rows[1:].clip(1e-9))[is_level]
    strength = 100 * (8760 * np.diff(YEARS) @ means * 1e4 / b) ** (1 / (n - 2))
    return -np.expm1(-((strength / sigma_0) ** m).reshape(3, -1).sum(axis=0) @ volume)


def measure(kind: str, elements: int) -> dict[str, float]:
    side = round(elements ** (1 / 3))
    fit = bayesfrac.fit({"parameters": PRIORS, "draws": 2000})
    points = tube(
        np.linspace(0, 1, side + 1) if kind == "nodal" else (np.arange(side) + 0.5) / side
    )[0]
    stress = own_stresses(points)
    arrays = [in_xyz(points, own) for own in stress]
    volume = np.hypot(points[:, 0], points[:, 1]) * 7500 * np.pi / side**3
    fields = [{"data": own | {"volume": volume}} for own in arrays]
    results = None
    if kind == "nodal":
        blocks = [Block("hexahedron", bricks(side))]
        fields, results = (
            [{"file": "in memory.vtu"}] * 3,
            [Results(points, blocks, a) for a in arrays],
        )
    part = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
    part["fields"] = dict(zip(LOADS, fields, strict=True))
    asked = {"loads": LOADS, "history": {"time [yr]": YEARS, **FACTORS}}

    def timed(**more):
        start = time.perf_counter()
        with patch("bayesfrac.io.mesh.reading.read_results", side_effect=results):
            found = predict_review(fit, part, **asked, **more).estimates["weibull"]
        return found, time.perf_counter() - start

    found, seconds = timed()
    figures = {"elements": side**3, "seconds for the risk": seconds}
    figures["seconds for all"] = timed(failure_probability=1e-3, vary="pressure")[1]
    peak_memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["MB"] = peak_memory / (2**20 if sys.platform == "darwin" else 2**10)

    if kind == "table" and elements <= 10**6:
        log_risks, draws = found["failure_probability"].log_draws, fit.draws()
        chosen, start = np.argsort(log_risks)[[3999, 7599]], time.perf_counter()
        plain = [summed(stress, volume, *(draws[name][i] for name in PRIORS)) for i in chosen]
        each = (time.perf_counter() - start) / len(chosen)
        figures["times faster than summing"] = each * len(log_risks) / seconds
        figures["relative difference"] = np.abs(np.exp(log_risks[chosen]) / plain - 1).max()
    return figures


if __name__ == "__main__":
    warnings.simplefilter("ignore", bayesfrac.Caution)
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2], int(sys.argv[3]))))
    else:
        for kind in ("table", "nodal"):
            for count in sys.argv[1:] or ["200000", "2000000"]:
                output = subprocess.check_output([sys.executable, __file__, "--one", kind, count])
                print(kind, ", ".join(f"{k} {v:.4g}" for k, v in json.loads(output).items()))
