"""Time and memory of a review of a large transient, against the time to read its file.

    python benchmarks/transient.py FOLDER [exodus | pvd] [STEPS] [NODES] [growth]

The part is a simulated cube whose top is quenched, and the 8,000 draws come from priors. Its result
is written to FOLDER. The review runs in a process of its own, and writes its report and its fit.
"""

import json
import resource
import subprocess
import sys
import time
import warnings
from itertools import product
from pathlib import Path

import h5netcdf
import numpy as np
import pyvista
from mesh import bricks

import bayesfrac
from bayesfrac.io.mesh.once import reading_once
from bayesfrac.io.mesh.readers.apart import stop_idle_processes
from bayesfrac.io.mesh.readers.exodus import read_exodus
from bayesfrac.io.mesh.readers.vtk import read_vtk

NAMES = (*(f"stress_{own}" for own in ("xx", "yy", "zz", "xy", "yz", "zx")), "T")
RETAINED, LENGTH = {20: 1, 800: 0.9, 1400: 0.55}, 60.0
PRIORS = {"m": {"between": [8, 12]}, "sigma_0": {"between": ["1100 MPa", "1300 MPa"]}}
PRIORS["strength_retention"] = {f"{celsius} degC": share for celsius, share in RETAINED.items()}
GROWTH = {"n": 25, "B": "1 MPa^2 h", "activation_energy": "150 kJ/mol"}


def nodes(side):
    return np.stack(np.meshgrid(*[np.linspace(0, LENGTH, side + 1)] * 3, indexing="ij"), axis=-1)


def state(points, seconds):
    """Return the biaxial stress and the temperature. The cooling passes across the top."""
    x, y, z = np.moveaxis(points, -1, 0) / LENGTH
    since = np.clip(seconds - 20 * x, 0, None) / 15
    skin = np.exp(-(1 - z) / (0.1 + 0.05 * since)) * (1 - 0.3 * y * y)
    return 400 * since * np.exp(-since) * (skin - 0.1), 1300 - 900 * skin * -np.expm1(-since)


def arrays(points, seconds):
    stress, celsius = (own.ravel().astype("f4") for own in state(points, seconds))
    return stress, stress, *[0 * stress] * 4, celsius


def write_exodus(folder, side, times):
    points, cells = nodes(side), bricks(side)
    with h5netcdf.File(folder / "cube.e", "w") as file:
        sizes = {"time": len(times), "node": (side + 1) ** 3, "cell": len(cells)}
        file.dimensions = sizes | {"corner": 8, "array": len(NAMES), "letter": 33}
        file.create_variable("time_whole", ("time",), data=times)
        for axis, name in enumerate("xyz"):
            file.create_variable(f"coord{name}", ("node",), data=points[..., axis].ravel())
        file.create_variable("connect1", ("cell", "corner"), data=cells + 1).attrs["elem_type"] = (
            "HEX8"
        )
        letters = np.array(NAMES, "S33").view("S1").reshape(len(NAMES), -1)
        file.create_variable("name_nod_var", ("array", "letter"), data=letters)
        held = [
            file.create_variable(f"vals_nod_var{n + 1}", ("time", "node"), "f4") for n in range(7)
        ]
        for step, seconds in enumerate(times):
            for variable, values in zip(held, arrays(points, seconds), strict=True):
                variable[step] = values
    return folder / "cube.e"


def write_pvd(folder, side, times):
    points, lines = nodes(side), []
    grid = pyvista.UnstructuredGrid(
        {pyvista.CellType.HEXAHEDRON: bricks(side)}, points.reshape(-1, 3)
    )
    for step, seconds in enumerate(times):
        grid.point_data.update(dict(zip(NAMES, arrays(points, seconds), strict=True)))
        grid.save(folder / f"{step}.vtu", compression="lz4")
        lines.append(f'<DataSet timestep="{seconds}" file="{step}.vtu"/>')
    body = f"<Collection>{''.join(lines)}</Collection>"
    (folder / "cube.pvd").write_text(f'<VTKFile type="Collection">{body}</VTKFile>')
    return folder / "cube.pvd"


def plain_hazard(side, times, m, sigma_0):
    """Sum the worst over time of each of 27 Gauss points in each brick, for fast fracture."""
    places, weights = np.polynomial.legendre.leggauss(3)
    points, worst = nodes(side), {}
    for seconds in times:
        at_nodes = np.array(state(points, seconds), "f4")
        for index in product(range(3), repeat=3):
            values = at_nodes
            for axis, way in enumerate((places[[*index]] + 1) / 2, start=1):
                values = values.take(range(side), axis) + np.float32(way) * np.diff(
                    values, axis=axis
                )
            felt = values[0] / np.interp(values[1], list(RETAINED), list(RETAINED.values()))
            worst[index] = np.maximum(worst.get(index, 0), felt)
    sums = (weights[[*index]].prod() * ((own / sigma_0) ** m).sum() for index, own in worst.items())
    return 2 * sum(sums) * (LENGTH / side / 2) ** 3


def reviewed(file, has_growth):
    part = {"shape": "mesh", "file": file, "length_unit": "mm", "stress_unit": "MPa"}
    part |= {"transient": True, "time_unit": "s", "criterion": "pia"}
    part |= {"temperature_array": "T", "temperature_unit": "degC"}
    study = {
        "parameters": PRIORS,
        "part": part,
        "requirement": {"failure_probability": 1e-3, "load": 1},
    }
    if has_growth:
        study |= {"parameters": PRIORS | GROWTH, "reference_temperature": "1200 degC"}
    start, folder = time.process_time(), Path(file).with_name("out")
    review = bayesfrac.review(study, folder)
    stop_idle_processes()  # so that the one which read the file is counted
    own, reader = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    figures = {"review, s of CPU": time.process_time() - start + reader.ru_utime + reader.ru_stime}
    figures["memory, GB"] = (own.ru_maxrss + reader.ru_maxrss) / 1e6
    figures["saved fit, MB"] = (folder / "weibull.nc").stat().st_size / 1e6
    risk = review.risk("weibull")
    figures["hazard"] = np.exp(risk.log_hazard(np.log(review.requirement.stress), None)[0])
    return figures | {name: risk.draws[name][0] for name in ("m", "sigma_0")}


def main(folder, form="exodus", steps="100", count="200000", *growth):
    side, times = round(int(count) ** (1 / 3)), np.linspace(0, 80, int(steps))
    Path(folder).mkdir(parents=True, exist_ok=True)
    file = {"exodus": write_exodus, "pvd": write_pvd}[form](Path(folder), side, times)
    start = time.process_time()
    with reading_once():
        opened = {"exodus": read_exodus, "pvd": read_vtk}[form](file)
        for step in range(len(times)):
            opened.read(step)
    reading = time.process_time() - start
    figures = json.loads(
        subprocess.check_output([sys.executable, __file__, "--one", file, *growth])
    )
    hazard, *draw = (figures.pop(name) for name in ("hazard", "m", "sigma_0"))
    figures |= {"reading, s of CPU": reading, "ratio": figures["review, s of CPU"] / reading}
    if len(times) <= 100 and not growth:
        figures["over the plain sum"] = hazard / plain_hazard(side, times, *draw)
    print(
        form, steps, (side + 1) ** 3, *(f"{name} {value:.4g};" for name, value in figures.items())
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", bayesfrac.Caution)
    if sys.argv[1] == "--one":
        print(json.dumps(reviewed(sys.argv[2], bool(sys.argv[3:]))))
    else:
        main(*sys.argv[1:])
