"""How PyMC's sampler moves the model's variables."""

from typing import Any

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.priors import Support, constrained, unconstrained
from bayesfrac.inference.coordinates import Axis
from bayesfrac.inference.pymc_library import PYTENSOR, pm, pt


class Along(pm.distributions.transforms.Transform):
    """Moves a variable along its axis, in units of `step`."""

    name, ndim_supp = "scaled", 0

    def __init__(self, axis: Axis, support: Support, step: float) -> None:
        self.axis, self.support, self.step = axis, support, step

    def backward(self, value: Any, *inputs: Any) -> Any:
        return constrained(PYTENSOR, self.axis.outward(self.step * value), self.support)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return self.axis.inward(unconstrained(PYTENSOR, value, self.support)) / self.step


class PartlyCentred(pm.distributions.transforms.Transform):
    """Moves the effects of batches in units of (1/spread² + information)^(-1/2).

    That is their width at a given spread, so there is no funnel, however much they differ.
    """

    name, ndim_supp = "scaled", 0

    def __init__(self, information: Floats) -> None:
        self.information = information

    def backward(self, value: Any, *inputs: Any) -> Any:
        return value / pt.sqrt(inputs[-1] ** -2 + self.information)

    def forward(self, value: Any, *inputs: Any) -> Any:
        return value * pt.sqrt(inputs[-1] ** -2 + self.information)
