"""The figures of the report, to draw on their own.

Each function takes a `Review` or a `Fit` and optionally matplotlib axes, and returns the axes. One
that has nothing to show for the study raises `InputError`, and says why. Most legends lie outside
the axes, so give your own figure `layout="constrained"`.

Examples
--------
>>> import matplotlib.pyplot as plt
>>> import bayesfrac
>>> study = {
...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
...     "part": {"shape": "uniform", "volume": "1 cm^3"},
...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
... }
>>> review = bayesfrac.review(study)
>>> figure, ax = plt.subplots(layout="constrained")
>>> bayesfrac.plots.failure_probability(review, ax) is ax
True
"""

from bayesfrac.plots.ageing import bundle_history, nomograph
from bayesfrac.plots.cycles import stress_cycles
from bayesfrac.plots.design import comparison, failure_probability, size_scaling, strength_budget
from bayesfrac.plots.loads import history
from bayesfrac.plots.risk import risk_in_time, risk_location
from bayesfrac.plots.specimens import probability
from bayesfrac.plots.temperature import strength_in_heat
from bayesfrac.plots.velocity import crack_velocity

__all__ = [
    "bundle_history",
    "comparison",
    "crack_velocity",
    "failure_probability",
    "history",
    "nomograph",
    "probability",
    "risk_in_time",
    "risk_location",
    "size_scaling",
    "strength_budget",
    "strength_in_heat",
    "stress_cycles",
]
