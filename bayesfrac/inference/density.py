"""The model's log density and gradient in the sampler's coordinates, compiled once a structure."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.inference import maps, native
from bayesfrac.inference.centring import first_guess
from bayesfrac.inference.evidence import Flags
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.inputs import all_inputs, static_shape

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)
_compiled: dict[str, Any] = {}


class Compiled:
    """A log density behind one of the `maps`. nutpie calls its `function` with its `table`."""

    def __init__(self, function: Any, of_map: Sequence[Floats], data: list[Floats]) -> None:
        self.function, self._data, self.size = function, data, len(of_map[0])
        self._arrays = [np.array(each, dtype=float, order="C") for each in of_map] + data
        self.table = native.table_of(self._arrays)
        self._buffers = np.empty(self.size), np.empty(self.size), np.empty(1)
        self._addresses = [each.ctypes.data for each in (*self._buffers, self.table)]
        self._call = _CALLBACK(function.address)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        given, gradient, value = self._buffers
        given[:] = point
        self._call(self.size, *self._addresses)
        return float(value[0]), gradient.copy()

    def mapped(self, vector: Floats, matrix: Floats, owner: Floats) -> "Compiled":
        return Compiled(self.function, (vector, matrix, owner), self._data)


def densities(formulation: Formulation, kept: Flags | None = None) -> tuple[Compiled, Compiled]:
    """The log posterior and the log-likelihood of the `kept` specimens, with their gradients."""
    data = all_inputs(formulation, kept)
    structure = repr(
        (
            formulation.law.name,
            [(name, static_shape(name, value)) for name, value in data.items()],
            formulation.effect_places,
            [
                (prior.family, prior.vague, prior.floor, prior.per)
                for prior in formulation.priors.values()
            ],
            [each.rates_alone for each in formulation.members.values()],
        )
    )

    def build() -> Any:
        from bayesfrac.inference.model import compile_density

        return compile_density(formulation)

    if structure not in _compiled:
        ranks = [0, *(value.ndim for value in data.values())]
        way = maps.POOLED if formulation.spreads else maps.LINEAR
        _compiled[structure] = native.density_function(ranks, way, structure, build)
    size = len(first_guess(formulation))
    identity = np.zeros(size), np.eye(size), np.full(size, -1.0)
    posterior, likelihood = (
        Compiled(_compiled[structure], identity, [weight, *data.values()])
        for weight in (np.array(1.0), np.array(0.0))
    )
    return posterior, likelihood
