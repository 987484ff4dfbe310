"""Structured meshes in the node order of VTK and Abaqus, and their solution by CalculiX."""

import subprocess
from itertools import product

import numpy as np

CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
)
# How the corners of a cube make cells, and between which corners further nodes lie.
SPLITS = {
    "hexahedron": "01234567",
    "wedge": "012456 023467",
    "tetra": "0126 0236 0376 0746 0456 0516",
    "quad": "0123",
    "triangle": "012 023",
}
HEX_EDGES, WEDGE_EDGES = "01 12 23 30 45 56 67 74 04 15 26 37", "01 12 20 34 45 53 03 14 25"
FURTHER = {
    "hexahedron20": HEX_EDGES,
    "hexahedron27": HEX_EDGES + " 07 16 05 27 02 46 06",
    "wedge15": WEDGE_EDGES,
    "wedge18": WEDGE_EDGES + " 04 15 23",
    "tetra10": "01 12 20 03 13 23",
    "quad8": "01 12 23 30",
    "quad9": "01 12 23 30 02",
    "triangle6": "01 12 20",
}
# For each element: CalculiX's name, and the corners of its faces P1, P2 and so on.
BRICK, QUAD = "0123 4567 0145 1256 2367 0347", "01 12 23 03"
ELEMENTS = {
    "hexahedron": ("C3D8I", BRICK),
    "tetra": ("C3D4", "012 013 123 023"),
    "wedge": ("C3D6", "012 345 0134 1245 0235"),
    "hexahedron20": ("C3D20R", BRICK),
    "tetra10": ("C3D10", "012 013 123 023"),
    "wedge15": ("C3D15", "012 345 0134 1245 0235"),
    "quad8": ("CAX8R", QUAD),
}


def grid(kind, counts):
    """Nodes in the unit cube or square, and the cells between them."""
    counts = np.array([*counts, 1][:3])
    cells = []
    for origin, corners in product(np.ndindex(*counts), SPLITS[kind.rstrip("0123456789")].split()):
        nodes = list(2 * (CUBE[list(map(int, corners))] + origin))
        nodes += [(nodes[int(a)] + nodes[int(b)]) // 2 for a, b in FURTHER.get(kind, "").split()]
        cells.append(nodes)
    points, index = np.unique(np.reshape(cells, (-1, 3)), axis=0, return_inverse=True)
    return points / (2 * counts), index.reshape(len(cells), -1)


def solve(
    folder,
    kind,
    points,
    cells,
    inside,
    held,
    pressures=(1.0,),
    output="*EL FILE,OUTPUT=2D",
    nu=0.25,
    name=None,
):
    """The result file, for a pressure on the faces whose nodes are all `inside`."""
    usual, faces = ELEMENTS[kind]
    deck = ["*NODE", *(f"{i},{x:.9f},{y:.9f},{z:.9f}" for i, (x, y, z) in enumerate(points, 1))]
    deck.append(f"*ELEMENT,TYPE={name or usual},ELSET=BODY")
    for number, nodes in enumerate(cells + 1, 1):
        rows = np.array_split([number, *nodes], 1 + len(nodes) // 15)
        deck.append(",\n".join(",".join(map(str, row)) for row in rows))
    deck += ["*MATERIAL,NAME=M", "*ELASTIC", f"3e5,{nu}", "*SOLID SECTION,ELSET=BODY,MATERIAL=M"]
    deck += ["*BOUNDARY", *(f"{node + 1},{axis + 1}" for node, axis in np.argwhere(held))]
    for pressure in pressures:
        deck += ["*STEP", "*STATIC", "*DLOAD"]
        for face, corners in enumerate(faces.split(), 1):
            wetted = inside[cells[:, list(map(int, corners))]].all(axis=1)
            deck += [f"{each + 1},P{face},{pressure}" for each in np.flatnonzero(wetted)]
        deck += [output, "S", "*END STEP"]
    (folder / "job.inp").write_text("\n".join(deck) + "\n")
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True)
    return folder / "job.frd"
