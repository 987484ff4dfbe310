"""PyMC and PyTensor, loaded quietly. Only a model that is not yet compiled needs them."""

import logging
from collections.abc import Sequence
from typing import Any

from bayesfrac.inference.libraries import quietly

# Numba does the compiling, so PyTensor's complaint about a missing g++ does not apply.
logging.getLogger("pytensor.configdefaults").addFilter(lambda note: "g++" not in note.getMessage())

with quietly():
    import pymc as pm
    import pytensor.tensor as pt
    from pytensor.graph.replace import graph_replace

__all__ = ["graph_replace", "pm", "pt"]


def compile_with_gradient(inputs: Sequence[Any], output: Any) -> Any:
    """`output` and its gradient by the first input, as a bare Numba function without state."""
    with quietly():
        output = pm.pytensorf.rewrite_pregrad(output)
        outputs = [output, pt.grad(output, inputs[0])]
        compiled = pm.pytensorf.compile(inputs, outputs, mode="NUMBA", on_unused_input="ignore")
    return compiled.vm.jit_fn
