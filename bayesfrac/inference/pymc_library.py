"""PyMC and PyTensor, loaded quietly, and the `xp` for their formulas."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from bayesfrac.inference.libraries import importing, quietly
from bayesfrac.laws.maths import Maths


def _is_not_about_the_compiler(note: logging.LogRecord) -> bool:
    return "g++" not in note.getMessage()  # Numba does the compiling


with importing():
    logging.getLogger("pytensor.configdefaults").addFilter(_is_not_about_the_compiler)
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    logging.getLogger("pytensor.configdefaults").removeFilter(_is_not_about_the_compiler)

__all__ = ["PYTENSOR", "evaluated", "in_double_precision", "pm", "pt", "pytensor"]

PYTENSOR = Maths(
    pt,
    asarray=pt.as_tensor_variable,
    equal=pt.eq,
    constant_in_gradient=pytensor.gradient.disconnected_grad,
)


@contextmanager
def in_double_precision() -> Iterator[None]:
    """Hazards span hundreds of decades, whatever the user's `floatX` says."""
    with quietly(), pytensor.config.change_flags(floatX="float64"):
        yield


def evaluated(graph: Any) -> Any:
    """For a single use, which would not repay compiling."""
    return pm.pytensorf.compile([], graph, mode=pytensor.compile.Mode("py", None))()
