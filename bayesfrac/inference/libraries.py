"""ArviZ 0.23 or 1, and nutpie: every difference between their releases is in here."""

import dataclasses
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats


@contextmanager
def quietly() -> Iterator[None]:
    """Silence notices about BLAS and upgrades."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


class _ArvizOnDemand(ModuleType):
    InferenceData = Any  # nutpie names it in annotations only

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get("arviz") is self:
            del sys.modules["arviz"]
        return getattr(import_module("arviz"), name)


@contextmanager
def _deferring_arviz() -> Iterator[None]:
    """nutpie imports ArviZ, which takes seconds, for a conversion that is not used here."""
    stand_in = _ArvizOnDemand("arviz")
    sys.modules.setdefault("arviz", stand_in)
    try:
        yield
    finally:
        if sys.modules.get("arviz") is stand_in:
            del sys.modules["arviz"]


with quietly(), _deferring_arviz():
    import nutpie
    import pyarrow
    from nutpie.compile_pymc import CompiledPyMCModel, address_as_void_pointer
    from nutpie.compiled_pyfunc import from_pyfunc

__all__ = ["address_as_void_pointer", "nutpie"]


def as_arviz(groups: dict[str, xr.Dataset]) -> Any:
    with quietly():
        import arviz

    if int(arviz.__version__.split(".")[0]) >= 1:
        return xr.DataTree.from_dict(groups)
    return arviz.InferenceData(**groups)


def python_target(density: Callable[..., Any], size: int, start: Callable[[int], Floats]) -> Any:
    return from_pyfunc(
        size,
        lambda: density,
        lambda *seeds: lambda point: {"point": np.array(point)},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=start,
    )


def native_target(
    density: Any, copy: Any, table: Any, size: int, start: Callable[[int], Floats]
) -> Any | None:
    """C callbacks in nutpie's own wrapper; None if a later release has changed that wrapper."""
    given = {
        "compiled_logp_func": density,
        "compiled_expand_func": copy,
        "initial_point_func": start,
        "user_data": table,
        "n_expanded": size,
        "shape_info": (["point"], None, [(size,)]),
        "_n_dim": size,
        "_coords": {},
    }
    fields = dict.fromkeys(each.name for each in dataclasses.fields(CompiledPyMCModel))
    return CompiledPyMCModel(**fields | given) if given.keys() <= fields.keys() else None


def draws_of(raw_trace: Any, tune: int) -> tuple[Floats, Any]:
    """Points and divergences by chain and draw. ArviZ's form would cost more than the sampling."""
    chains, statistics = (list(map(pyarrow.record_batch, s)) for s in raw_trace.get_arrow_trace())
    points = [each["point"].flatten().to_numpy().reshape(len(each), -1) for each in chains]
    diverging = [each["diverging"].to_numpy(zero_copy_only=False) for each in statistics]
    return np.array(points)[:, tune:], np.array(diverging)[:, tune:]
