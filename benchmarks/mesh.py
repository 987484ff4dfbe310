"""Time and memory of a prediction for a large mesh, against summing over it for each draw.

    python benchmarks/mesh.py [ELEMENTS ...]

The part is a simulated quarter of a thick tube under PIA, and the 4,000 draws come from priors.
Each case runs in a process of its own, whose peak memory includes the mesh. The clock starts with
the mesh in memory, and stops at the median, bound and predictive failure probability.
"""

import json
import resource
import subprocess
import sys
import time
import warnings
from unittest.mock import patch

import numpy as np

import bayesfrac
from bayesfrac.bodies.mesh.field import Block
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.io.mesh.readers.results import Results

NAMES = ("sxx", "syy", "szz", "sxy", "syz", "szx")
PRIORS = {"m": {"between": [8, 12]}, "sigma_0": {"between": ["550 MPa", "650 MPa"]}}
STRESS = 60.0


def tube(fractions: np.ndarray) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    across, around, along = (each.ravel() for each in np.meshgrid(*[fractions] * 3, indexing="ij"))
    radius, cosine, sine = 100 + 30 * across, np.cos(around * np.pi / 2), np.sin(around * np.pi / 2)
    mean, swing = 1 / 0.69, 130**2 / 0.69 / radius**2
    double = swing * (cosine**2 - sine**2)
    stress = [mean - double, mean + double, np.full(len(radius), mean), -2 * swing * sine * cosine]
    stress += [1e-3 * along, 1e-3 * across]
    points = np.column_stack([radius * cosine, radius * sine, 500 * along])
    return points, dict(zip(NAMES, stress, strict=True))


def bricks(side: int) -> np.ndarray:
    node = np.arange((side + 1) ** 3).reshape([side + 1] * 3)
    corners = [tuple(map(int, word)) for word in ("000", "100", "110", "010")]
    corners += [(i, j, 1) for i, j, _ in corners]
    return np.column_stack(
        [node[i : side + i, j : side + j, k : side + k].ravel() for i, j, k in corners]
    )


def summed(table: dict[str, np.ndarray], draws: dict[str, np.ndarray]) -> float:
    """The plain way, given every help: logarithms are taken once, and compression is dropped."""
    principal = principal_stresses(np.array([table[name] for name in NAMES]))
    in_tension = principal > 0
    log_stress = np.log(principal[in_tension] * STRESS / principal.max())
    volume = np.broadcast_to(table["volume"], principal.shape)[in_tension]
    hazards = [
        np.exp(m * log_stress) @ volume / sigma_0**m
        for m, sigma_0 in zip(draws["m"], draws["sigma_0"], strict=True)
    ]
    return float(np.quantile(-np.expm1(-np.array(hazards)), 0.5, method="inverted_cdf"))


def measure(kind: str, elements: int) -> dict[str, float]:
    side = round(elements ** (1 / 3))
    fit = bayesfrac.fit({"parameters": PRIORS, "draws": 1000})
    part = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
    results = None
    if kind == "nodal":
        points, stress = tube(np.linspace(0, 1, side + 1))
        results = Results(points, [Block("hexahedron", bricks(side))], stress)
        part["file"] = "in memory.vtu"
    else:
        points, table = tube((np.arange(side) + 0.5) / side)
        table["volume"] = np.hypot(points[:, 0], points[:, 1]) * 7500 * np.pi / side**3
        part["data"] = table

    start = time.perf_counter()
    with patch("bayesfrac.io.mesh.reading.read_results", return_value=results):
        answer = bayesfrac.predict(fit, part=part, stress=f"{STRESS} MPa")
    figures = {"elements": side**3, "seconds": time.perf_counter() - start}
    peak_memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures["MB"] = peak_memory / (2**20 if sys.platform == "darwin" else 2**10)

    if kind == "table" and elements <= 10**6:
        start = time.perf_counter()
        plain = summed(table, {name: each.values.ravel() for name, each in fit.posterior.items()})
        figures["times faster than summing"] = (time.perf_counter() - start) / figures["seconds"]
        figures["relative difference"] = float(answer.failure_probability[0]) / plain - 1
    return figures


if __name__ == "__main__":
    warnings.simplefilter("ignore", bayesfrac.Caution)
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(sys.argv[2], int(sys.argv[3]))))
    else:
        for kind in ("table", "nodal"):
            for count in sys.argv[1:] or ["1000000", "10000000"]:
                output = subprocess.check_output([sys.executable, __file__, "--one", kind, count])
                print(kind, ", ".join(f"{k} {v:.4g}" for k, v in json.loads(output).items()))
