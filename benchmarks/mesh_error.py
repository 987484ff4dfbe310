"""Set the estimate of a mesh's error against its true error, for meshes solved by CalculiX.

    python benchmarks/mesh_error.py

The true error is the factor on all stresses that brings a mesh's Weibull risk up to that of a much
finer quadratic one. Each cell gives it, and then the estimate, at the modulus where the estimate
has the least in hand.
"""

import tempfile
from pathlib import Path

import numpy as np
from decks import grid, solve

import bayesfrac

MODULI = (5, 10, 20, 40)
KINDS = {
    "C3D4": "tetra",
    "C3D6": "wedge",
    "C3D8": "hexahedron",
    "C3D8R": "hexahedron",
    "C3D8I": "hexahedron",
    "C3D10": "tetra10",
    "C3D20R": "hexahedron20",
}


def beam(kind, layers, length=40):
    """Half of a beam of 10 × 10 mm on two supports, with 1 MPa on top."""
    unit, cells = grid(kind, (4 * layers, layers, layers))
    held = np.column_stack([unit[:, 0] == 1, unit[:, 0] == 0, (unit[:, [0, 2]] == 0).all(axis=1)])
    return unit * [length, 10, 10], cells, unit[:, 1] == 1, held, 1.0


def long_beam(kind, layers):
    """Its elements are five times as long as they are deep."""
    return beam(kind, layers, 200)


def _quarter(kind, layers, outer):
    """Of a slice with a bore of radius 10 mm. `outer` gives its edge's radius by the angle."""
    unit, cells = grid(kind, (2 * layers, 4 * layers, 1))
    angle = np.pi / 2 * unit[:, 1]
    radius = 10 * (outer(angle) / 10) ** unit[:, 0]
    points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 2 * unit[:, 2]])
    return unit, points, cells, np.abs(points) < 1e-9


def tube(kind, layers):
    """Radii 10 and 20 mm, with 1 MPa inside."""
    unit, points, cells, held = _quarter(kind, layers, lambda angle: 20.0)
    return points, cells, unit[:, 0] == 0, held, 1.0


def hole(kind, layers):
    """In a plate four times as wide, pulled with 1 MPa."""
    _, points, cells, held = _quarter(kind, layers, lambda a: 40 / np.maximum(np.cos(a), np.sin(a)))
    return points, cells, points[:, 0] > 40 - 1e-9, held, -1.0


def solved(problem, name, layers, folder):
    """The keys of [part] for this problem, as CalculiX solves it with these elements."""
    points, cells, wetted, held, pressure = problem(KINDS[name], layers)
    file = solve(folder, KINDS[name], points, cells, wetted, held, [pressure], name=name)
    return {"shape": "mesh", "file": file, "length_unit": "mm", "stress_unit": "MPa"}


def measured(problem, name, layers):
    """By kind of flaws and modulus: the m-th root of the risk, and the estimated error."""
    with tempfile.TemporaryDirectory() as folder:
        keys = solved(problem, name, layers, Path(folder))
        bodies = [bayesfrac.body(flaws=flaws, **keys) for flaws in ("volume", "surface")]
    return np.array(
        [
            (body.load.stress * body.spectrum.effective_size(m) ** (1 / m), body.mesh.allowance(m))
            for body in bodies
            for m in MODULI
        ]
    ).T


def main():
    layers, covered = (1, 2, 4, 8), []
    print(f"| problem | element | {' | '.join(map(str, layers))} |")
    for problem, finest in ((beam, 8), (long_beam, 8), (tube, 16), (hole, 24)):
        truth = measured(problem, "C3D20R", finest)[0]
        for name in KINDS:
            cells = []
            for count in layers:
                try:
                    found, estimate = measured(problem, name, count)
                except bayesfrac.InputError:
                    cells.append("refused")
                    continue
                worst = np.argmax(truth / found / estimate)
                cells.append(f"{(truth / found)[worst]:.3f}, {estimate[worst]:.3f}")
                covered.append((truth / found)[worst] <= estimate[worst])
            print(f"| {problem.__name__} | {name} | {' | '.join(cells)} |", flush=True)
    print(f"The estimate covers the error in {sum(covered)} of {len(covered)} meshes.")


if __name__ == "__main__":
    main()
