"""Shapes in, stress spectra out."""

from collections.abc import Mapping
from dataclasses import MISSING, fields

from bayesfrac.bodies.bars import FourPointBar, ThreePointBar
from bayesfrac.bodies.shape import Body, Shape
from bayesfrac.bodies.side_crushed_cylinder import SideCrushedCylinder
from bayesfrac.bodies.uniform import Fibre, Uniform
from bayesfrac.errors import InputError, listed, unknown

SHAPES: dict[str, type[Shape]] = {
    "uniform": Uniform,
    "fibre": Fibre,
    "three-point-bar": ThreePointBar,
    "four-point-bar": FourPointBar,
    "side-crushed-cylinder": SideCrushedCylinder,
}


def shape_named(name: str) -> type[Shape]:
    if name not in SHAPES:
        raise unknown("shape", name, SHAPES)
    return SHAPES[name]


def make_shape(name: str, dimensions: Mapping[str, float]) -> Shape:
    kind = shape_named(name)
    missing = [
        key.name for key in fields(kind) if key.default is MISSING and key.name not in dimensions
    ]
    if missing:
        raise InputError(f"the shape {name} needs {listed(missing)}")
    return kind(**dimensions)


def make_body(name: str, dimensions: Mapping[str, float], flaws: str) -> Body:
    shape = make_shape(name, dimensions)
    sizes = [
        f"{key} {dimensions[key]:.12g} {unit}"
        for key, unit in shape.units().items()
        if key in dimensions
    ]
    return Body(name, ", ".join([name, *sizes]), shape.spectrum(flaws))
