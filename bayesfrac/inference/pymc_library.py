"""PyMC and PyTensor, loaded quietly, and the `xp` for their formulas."""

import logging
from collections.abc import Callable, Iterator, Sequence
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


def _fold(step: Callable[..., Any], state: Sequence[Any], rows: Sequence[Any]) -> Sequence[Any]:
    """A loop in the graph. To unroll it would take minutes to compile, for a dozen rows."""
    columns = [pt.stack(column) for column in zip(*rows, strict=True)]
    # The state keeps one shape in the loop, which is that of all that a step brings in.
    constant = pytensor.gradient.disconnected_grad
    zeros = constant(sum(pt.zeros_like(own) for own in step(*rows[0], *state)))
    start = [own + zeros for own in state]
    own = [*(column[0].type() for column in columns), *(value.type() for value in start)]
    outputs = [value + zeros for value in step(*own)]
    # All else is handed in, or the loop would take in the random variables behind it.
    varying, fixed = set(own), []
    for node in pytensor.graph.traversal.toposort(outputs):
        if varying.intersection(node.inputs):
            varying.update(node.outputs)
            fixed += [value for value in node.inputs if value not in varying]
    fixed = [v for v in dict.fromkeys(fixed) if not isinstance(v, pytensor.graph.Constant)]

    inputs = {value: value.type() for value in (*own, *fixed)}
    outputs = pytensor.clone_replace(outputs, inputs)
    used = set(pytensor.graph.traversal.ancestors(outputs))

    def within(*arguments: Any) -> Any:
        pairs = zip(inputs.values(), arguments, strict=True)
        return pytensor.graph.graph_replace(outputs, [pair for pair in pairs if pair[0] in used])

    found = pytensor.scan(within, columns, start, fixed, return_updates=False)
    return [values[-1] for values in found]


PYTENSOR = Maths(
    pt,
    asarray=pt.as_tensor_variable,
    equal=pt.eq,
    constant_in_gradient=pytensor.gradient.disconnected_grad,
    fold=_fold,
)


@contextmanager
def in_double_precision() -> Iterator[None]:
    """Hazards span hundreds of decades, whatever the user's `floatX` says."""
    with quietly(), pytensor.config.change_flags(floatX="float64"):
        yield


def evaluated(graph: Any) -> Any:
    """For a single use, which would not repay compiling."""
    return pm.pytensorf.compile([], graph, mode=pytensor.compile.Mode("py", None))()
