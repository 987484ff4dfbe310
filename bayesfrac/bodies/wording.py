"""A shape with its dimensions, in the study's keys and in an engineer's words."""

from collections.abc import Mapping
from typing import Any

from bayesfrac.bodies.criteria import Criterion
from bayesfrac.bodies.shape import Shape

_TITLES = {
    "uniform": "evenly stressed body",
    "three-point-bar": "bar in three-point bending",
    "four-point-bar": "bar in four-point bending",
    "three-point-rod": "rod in three-point bending",
    "four-point-rod": "rod in four-point bending",
    "side-crushed-cylinder": "cylinder crushed on its side",
    "c-ring": "C-ring",
    "ring-on-ring": "disc loaded ring on ring",
    "ball-on-ring": "disc loaded ball on ring",
    "ball-on-three-balls": "disc loaded ball on three balls",
    "piston-on-three-balls": "disc loaded piston on three balls",
    "brazilian-disc": "disc crushed across its diameter",
    "round-plate": "round plate",
    "rectangular-plate": "rectangular plate",
    "cylinder": "tube",
    "sphere": "hollow sphere",
    "cone": "hollow cone",
    "bundle": "fibre bundle",
}
_PAIRS = {("inner_radius", "outer_radius"): "radii", ("outer_span", "inner_span"): "spans"}
_PHRASES = {
    "outer_span": "span {}",
    "poisson": "Poisson's ratio {}",
    "youngs_modulus": "Young's modulus {}",
    "fibres": "{} fibres",
    "ends": "{} ends",
    "edge": "{} edge",
    "loading": "in {}",
}
_SOLUTIONS = {"equilibrium": "", "hausenbauer-lee": "stresses after Hausenbauer and Lee"}
_UNITS_IN_PRINT = {"mm^3": " mm³", "mm^2": " mm²", "deg": "°", "": ""}


def shape_title(name: str) -> str:
    return _TITLES.get(name, name)


def in_keys(name: str, shape: Shape, dimensions: Mapping[str, Any], criterion: Criterion) -> str:
    """Describe a shape as a study states it."""
    units = {key: unit for key, unit in shape.units().items() if key in dimensions}
    terms = [f"{key} {dimensions[key]:.12g} {unit}".strip() for key, unit in units.items()]
    terms += [f"{key} {getattr(shape, key)}" for key in shape.choices()]
    return ", ".join([name, *terms, *([f"criterion {criterion}"] if shape.is_multiaxial else [])])


def in_words(name: str, shape: Shape, dimensions: Mapping[str, Any]) -> str:
    """Describe a shape as an engineer would."""
    values = {
        key: with_unit(f"{dimensions[key]:.12g}", unit)
        for key, unit in shape.units().items()
        if key in dimensions
    }
    values |= {key: getattr(shape, key) for key in shape.choices()}
    terms = {
        key: _PHRASES.get(key, key.replace("_", " ") + " {}").format(value)
        for key, value in values.items()
    }
    for (first, second), plural in _PAIRS.items():
        if first in terms and second in terms:
            del terms[second]
            terms[first] = f"{plural} {dimensions[first]:.12g} and {values[second]}"
    if "solution" in terms:
        terms["solution"] = _SOLUTIONS[values["solution"]]
    return ", ".join(filter(None, [shape_title(name), *terms.values()]))


def with_unit(number: str, unit: str) -> str:
    return number + _UNITS_IN_PRINT.get(unit, f" {unit}")
