"""What the case studies share: their pictures, and axisymmetric models for CalculiX."""

import subprocess
import tempfile
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesfrac

BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"


def bound(result, name="admissible_stress"):
    return float(result[name].sel(estimate="bound").squeeze())


def publish(folder, results, draw, picture="picture.png", panels=2):
    """Print the figures of a case study, and draw its picture anew."""
    warnings.simplefilter("ignore", bayesfrac.Caution)
    found = results()
    for name, value in found["figures"].items():
        print(f"{name}: {np.array2string(np.asarray(value), formatter={'all': '{:.4g}'.format})}")
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    draw(found, *figure.subplots(1, panels))
    figure.savefig(folder / picture, dpi=100, metadata={"Software": None})


def section_mesh(heading, place, counts):
    """The lines of a wall of quadratic elements, its nodes' numbers, and its elements' corners.

    `place(across, along)` maps the unit square to radius and height, anticlockwise, with the wetted
    face at across = 0. Nodes and corners go by their counts across and along.
    """
    across, along = (2 * count for count in counts)
    nodes = [(i, j) for j in range(along + 1) for i in range(across + 1) if not (i % 2 and j % 2)]
    number = {node: index for index, node in enumerate(nodes, start=1)}
    lines = [f"** {heading}", "*NODE"]
    for (i, j), index in number.items():
        lines.append("{},{:.6f},{:.6f},0".format(index, *place(i / across, j / along)))
    corners = [(i, j) for j in range(0, along, 2) for i in range(0, across, 2)]
    offsets = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    lines.append("*ELEMENT,TYPE=CAX8R,ELSET=WALL")
    for index, (i, j) in enumerate(corners, start=1):
        lines.append(",".join(map(str, [index, *(number[i + a, j + b] for a, b in offsets)])))
    return lines, number, corners


def section_deck(heading, place, counts, held, poisson):
    """That wall with 1 MPa inside. `held` pairs a value of `along` with the axis fixed there."""
    lines, number, corners = section_mesh(heading, place, counts)
    across, along = (2 * count for count in counts)
    lines += ["*MATERIAL,NAME=CERAMIC", "*ELASTIC", f"380000,{poisson}"]
    lines += ["*SOLID SECTION,ELSET=WALL,MATERIAL=CERAMIC", "*BOUNDARY"]
    lines += [f"{number[i, end * along]},{axis}" for end, axis in held for i in range(across + 1)]
    lines += ["*STEP", "*STATIC", "*DLOAD"]
    lines += [f"{index},P4,1" for index, (i, _) in enumerate(corners, start=1) if i == 0]
    return "\n".join([*lines, "*EL FILE,OUTPUT=2D", "S,NOE", "*END STEP", ""])


def solve(deck, target):
    """Write the deck and its result beside each other. This needs CalculiX's `ccx`."""
    target.with_suffix(".inp").write_text(deck)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(deck)
        subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
        lines = Path(folder, "job.frd").read_text().splitlines(keepends=True)
    # The user's records only say when and where it was solved.
    target.with_suffix(".frd").write_text("".join(x for x in lines if not x.startswith("    1U")))
