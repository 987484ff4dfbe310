"""The model's log density and gradient as nutpie's C callback, compiled once for each structure.

The numbers of a study are not part of it. They come through a table of addresses and shapes.
"""

import ctypes
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from nutpie.compile_pymc import address_as_void_pointer

from bayesfrac.ageing import BUILT_IN, Ageing
from bayesfrac.ageing.behaviour import behaviour_of
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.priors import Prior, PymcPrior
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.fast.cache import compiled
from bayesfrac.inference.fast.maps import map_for
from bayesfrac.laws.law import Law
from bayesfrac.laws.maths import NUMPY
from bayesfrac.laws.parameter import Values

_POINTER = "CPointer(float64)"
_DENSITY_TYPE = f"int64(uint64, {_POINTER}, {_POINTER}, {_POINTER}, CPointer(uint64))"
_DENSITY = """\
def NAME(size, point_in, gradient_out, value, table):
    standard, gradient = carray(point_in, size), carray(gradient_out, size)
    point, state = forward(standard, {})
    arguments = (point, {})
    try:
        total, slopes = inner(*arguments)
    except Exception:
        value[0] = np.nan
        return 1
    value[0] = check = total.item() + backward(standard, slopes, gradient, state)
    for slope in gradient:
        check += slope
    return 0 if np.isfinite(check) else 3
"""
_COPY_TYPE = f"int64(uint64, uint64, {_POINTER}, {_POINTER}, voidptr)"
_COPY = """\
def NAME(size, copied, source, target, table):
    for i in range(size):
        target[i] = source[i]
    return 0
"""
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


class CompiledDensity:
    """A log density behind one of the `maps`. nutpie calls its `function` with its `table`."""

    def __init__(self, function: Any, of_map: Sequence[Floats], inputs: Sequence[Floats]) -> None:
        self.function, self.inputs, self.size = function, inputs, len(of_map[0])
        self._arrays = [np.array(array, dtype=float, order="C") for array in (*of_map, *inputs)]
        self.table = np.array(
            [n for a in self._arrays for n in (a.ctypes.data, *a.shape)], np.uint64
        )
        self._buffers = np.empty(self.size), np.empty(self.size), np.empty(1)
        self._addresses = [array.ctypes.data for array in (*self._buffers, self.table)]
        self._call = _CALLBACK(function.address)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        given, gradient, value = self._buffers
        given[:] = point
        self._call(self.size, *self._addresses)
        return float(value[0]), gradient.copy()


def copy_function() -> Any:
    """nutpie's callback from a point to what it stores."""
    return compiled(_COPY, _COPY_TYPE, "", dict)


def density_function(coordinates: Coordinates, columns: Values, *, anew: bool) -> Any:
    """Its table holds the map's arrays, the weight of the prior, and the model's inputs."""
    way, inputs = map_for(coordinates), coordinates.inputs(columns)

    def callees() -> dict[str, Any]:
        from bayesfrac.inference.model import density_graph  # PyMC is slow to load
        from bayesfrac.inference.pymc_library import in_double_precision, pm

        with in_double_precision():
            graph = density_graph(coordinates, columns)
            inner = pm.pytensorf.compile(*graph, mode="NUMBA", on_unused_input="ignore").vm.jit_fn
        options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        jit = numba.njit(error_model="numpy", fastmath={"reassoc"}, **options)
        helpers = {"np": np, "carray": numba.carray, "pointer": address_as_void_pointer}
        return {
            "inner": inner,
            "forward": jit(way.forward),
            "backward": jit(way.backward),
        } | helpers

    arrays, place, of_map = [], 0, [array.ndim for array in way.identity(1)]
    for rank in (*of_map, 0, *(value.ndim for value in inputs.values())):
        shape = "".join(f"table[{place + 1 + axis}], " for axis in range(rank))
        arrays.append(f"carray(pointer(table[{place}]), ({shape}), np.float64)")
        place += 1 + rank
    template = _DENSITY.format(", ".join(arrays[: len(of_map)]), ", ".join(arrays[len(of_map) :]))
    return compiled(template, _DENSITY_TYPE, _structure(coordinates, inputs), callees, anew=anew)


def _structure(coordinates: Coordinates, inputs: Values) -> str:
    """All that shapes the graph."""
    material = coordinates.material
    priors = {
        name: prior if isinstance(prior, PymcPrior) else replace(prior, lower=0, upper=0)
        for name, prior in material.priors.items()
    }
    ageings = [_of_ageing(population.ageing) for population in material.populations]
    law = material.law.name, material.law.parameters, _behaviour(material.law)
    retentions = [population.retention for population in material.populations]
    return repr((law, ageings, retentions, priors, list(inputs), coordinates.effect_places))


def _of_ageing(ageing: Ageing) -> tuple[object, ...]:
    """Return its form, and what it does if the package's source does not tell."""
    if type(ageing) in BUILT_IN:
        return (ageing,)
    behaviour = [f"{value:.9g}" for value in behaviour_of(ageing)]
    return ageing.name, ageing, ageing.parameters, behaviour


def _behaviour(law: Law) -> list[str]:
    """The law's hazard at some places, which an edit will nearly always change.

    Its source would not do: it may call other code, or have none. `sampling` catches the rest.
    """
    priors = {parameter.name: Prior.default(parameter) for parameter in law.parameters}
    values = {name: np.geomspace(1, 3, 7) + max(prior.lower, 0) for name, prior in priors.items()}
    with np.errstate(all="ignore"):
        found = law.log_hazard(NUMPY, values, np.linspace(-3.0, 9.0, 25)[:, None])
    return [f"{value:.9g}" for value in np.ravel(found)]
