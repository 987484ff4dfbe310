"""PyMC 5 with ArviZ 0.23, or PyMC 6 with ArviZ 1: every difference between them is in here."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from bayesfrac.bodies.spectrum import Floats


@contextmanager
def _quietly() -> Iterator[None]:
    """Silence notices about BLAS and upgrades, and checks that this package reports itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


# Numba does the compiling, so PyTensor's complaint about a missing g++ does not apply.
logging.getLogger("pytensor.configdefaults").addFilter(lambda note: "g++" not in note.getMessage())

with _quietly():
    import arviz as az
    import nutpie
    import nutpie.compiled_pyfunc
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph.replace import graph_replace

__all__ = ["az", "graph_replace", "nutpie", "pm", "pt"]

_HAS_DATATREE = int(az.__version__.split(".")[0]) >= 1


def as_arviz(groups: dict[str, xr.Dataset]) -> Any:
    return xr.DataTree.from_dict(groups) if _HAS_DATATREE else az.InferenceData(**groups)


def compile_with_gradient(inputs: Sequence[Any], output: Any) -> Callable[..., Any]:
    """`output` and its gradient by the first input.

    Numba needs no C compiler and caches on disk. Its bare function holds no state, so the
    sampler's threads can share it.
    """
    with _quietly():
        output = pm.pytensorf.rewrite_pregrad(output)
        outputs = [output, pt.grad(output, inputs[0])]
        compiled = pm.pytensorf.compile(inputs, outputs, mode="NUMBA", on_unused_input="ignore")
    return compiled.vm.jit_fn


def rhat_and_ess(draws: Floats) -> tuple[float, float, float]:
    """Rank-normalised R-hat, bulk ESS and tail ESS of draws by chain."""
    with _quietly():
        return (
            float(az.rhat(draws, method="rank")),
            float(az.ess(draws, method="bulk")),
            float(az.ess(draws, method="tail", prob=(0.05, 0.95))),
        )


def psis_loo(log_likelihood: Floats, relative_ess: float) -> tuple[Floats, Floats]:
    """Pointwise elpd and Pareto k, from a log-likelihood by chain, draw and specimen."""
    pointwise = xr.DataArray(log_likelihood, dims=("chain", "draw", "specimen"))
    pointwise = pointwise.assign_coords({dim: range(size) for dim, size in pointwise.sizes.items()})
    data = as_arviz({"log_likelihood": pointwise.to_dataset(name="specimens")})
    with _quietly():
        result = az.loo(data, pointwise=True, reff=relative_ess)
    return np.asarray(result.elpd_i if _HAS_DATATREE else result.loo_i), np.asarray(result.pareto_k)
