"""Shapes and finite-element results in, stress spectra out."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import partial
from typing import Any

from bayesfrac.bodies.alternatives import WETTED, Alternative, of_points
from bayesfrac.bodies.bars import FourPointBar, FourPointRod, ThreePointBar, ThreePointRod
from bayesfrac.bodies.body import Body
from bayesfrac.bodies.brazilian_disc import BrazilianDisc
from bayesfrac.bodies.bundle import Bundle
from bayesfrac.bodies.c_ring import CRing
from bayesfrac.bodies.cantilever import Cantilever
from bayesfrac.bodies.centre_loaded_discs import BallOnRing, BallOnThreeBalls, PistonOnThreeBalls
from bayesfrac.bodies.cone import Cone
from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.plates import RectangularPlate, RoundPlate
from bayesfrac.bodies.residual import with_residual
from bayesfrac.bodies.ring_on_ring import RingOnRing
from bayesfrac.bodies.shape import IntegratedShape, Shape
from bayesfrac.bodies.side_crushed_cylinder import SideCrushedCylinder
from bayesfrac.bodies.spectrum import Spectrum
from bayesfrac.bodies.uniform import Fibre, Uniform
from bayesfrac.bodies.vessels import Cylinder, Sphere
from bayesfrac.bodies.wording import in_keys, in_words
from bayesfrac.errors import InputError, listed, unknown

MESH = "mesh"
SHAPES: dict[str, type[Shape]] = {
    "uniform": Uniform,
    "fibre": Fibre,
    "three-point-bar": ThreePointBar,
    "four-point-bar": FourPointBar,
    "three-point-rod": ThreePointRod,
    "four-point-rod": FourPointRod,
    "cantilever": Cantilever,
    "side-crushed-cylinder": SideCrushedCylinder,
    "brazilian-disc": BrazilianDisc,
    "c-ring": CRing,
    "ring-on-ring": RingOnRing,
    "ball-on-ring": BallOnRing,
    "ball-on-three-balls": BallOnThreeBalls,
    "piston-on-three-balls": PistonOnThreeBalls,
    "round-plate": RoundPlate,
    "rectangular-plate": RectangularPlate,
    "cylinder": Cylinder,
    "sphere": Sphere,
    "cone": Cone,
    "bundle": Bundle,
}
_PIA = Criterion()


def shape_named(name: str) -> type[Shape]:
    if name not in SHAPES:
        raise unknown("shape", name, [*SHAPES, MESH])
    return SHAPES[name]


def make_body(
    name: str,
    dimensions: Mapping[str, Any],
    flaws: str,
    criterion: Criterion = _PIA,
    residual_stress: tuple[float, float] | None = None,
    *,
    is_part: bool = True,
    crack_face_pressure: bool | None = False,
) -> Body:
    """Return the body of a shape. A `crack_face_pressure` of None leaves that choice open."""
    kind = shape_named(name)
    needed = [key.name for key in fields(kind) if key.default is MISSING]
    if missing := [key for key in needed if key not in dimensions]:
        raise InputError(f"the shape {name} needs {listed(missing)}")
    if flaws not in kind.flaw_kinds:
        raise InputError(f'a {name} needs flaws = "volume" or "surface"')
    shape = kind(**dimensions)
    acting = criterion if shape.is_multiaxial else _PIA
    may_be_wetted = shape.holds_fluid and flaws == "surface"
    is_wetted = may_be_wetted and bool(crack_face_pressure)
    alternatives = {
        other.name: Alternative(partial(_spectrum, shape, flaws, other, is_wetted, is_sampled=True))
        for other in acting.others
    }
    if may_be_wetted and crack_face_pressure is None:
        alternatives[WETTED] = Alternative(partial(_spectrum, shape, flaws, acting, True))
    body = Body(
        shape=name,
        description=in_keys(name, shape, dimensions, criterion),
        words=in_words(name, shape, dimensions),
        spectrum=_spectrum(shape, flaws, acting, is_wetted),
        load=shape.load(),
        criterion=criterion.name if shape.is_multiaxial else None,
        cautions=(*shape.cautions(), *shape.cautions_in_use(criterion, is_part=is_part)),
        total_size=shape.total_size(flaws),
        youngs_modulus=dimensions.get("youngs_modulus"),
        strain_limit=shape.strain_limit(),
        compression=shape.compression() if is_part else None,
        is_wetted=is_wetted,
        alternatives=alternatives,
    )
    return (
        with_residual(body, residual_stress, shape, flaws, criterion) if residual_stress else body
    )


def _spectrum(
    shape: Shape, flaws: str, criterion: Criterion, is_wetted: bool, *, is_sampled: bool = False
) -> Spectrum:
    """Relative to the peak stress in the body, which a fluid in its cracks does not change."""
    if not (isinstance(shape, IntegratedShape) and (is_wetted or is_sampled)):
        return shape.spectrum(flaws, criterion)
    runs = (points.wetted if is_wetted else points for points in shape.points(flaws))
    if is_sampled:
        return of_points(runs, shape.load().stress, flaws, criterion)
    return criterion.spectrum_of(runs, shape.load().stress, flaws)
