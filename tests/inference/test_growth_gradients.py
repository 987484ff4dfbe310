"""Each form's PyMC model has the gradient of its own density. The specimens are simulated."""

import numpy as np
import pytest
from support import coordinates_of, lifetimes, strengths, study

from bayesfrac.core.likelihood import columns_of
from bayesfrac.core.pointwise import log_likelihoods
from bayesfrac.inference.model import density_graph
from bayesfrac.inference.pymc_library import pytensor

pytestmark = pytest.mark.slow
RNG = np.random.default_rng(8)
INERT = strengths(400 * RNG.weibull(10, 8))
STATIC = lifetimes(400 * RNG.weibull(10, 12), np.repeat([140.0, 220.0], 6), 100)
RATES = {
    "stress_rate [MPa/s]": [0.01, 0.01, 1, 1, 100, 100],
    "strength [MPa]": [205, 228, 260, 275, 322, 341],
}
CYCLED = {"stress [MPa]": [170, 170, 210, 210], "cycles": [4e5, 9e5, 3e3, 2e4]}
CYCLED |= {"R": [0.1, 0.5, 0.1, -1], "frequency [Hz]": [10] * 4}
LIMIT = {"fatigue_limit": {"between": [0.2, 0.4]}}


@pytest.mark.parametrize(
    ("form", "tables", "parameters"),
    [
        ("exponential", (INERT, STATIC, RATES), {}),
        ("exponential", (STATIC, CYCLED), {}),
        ("fatigue-limit", (INERT, STATIC), {}),
        ("fatigue-limit", (INERT, STATIC, RATES), LIMIT),
    ],
)
@pytest.mark.parametrize("law", ["weibull", "duxbury-leath"])
def test_the_gradient_is_the_slope_of_numpys_likelihood(law, form, tables, parameters):
    coordinates = coordinates_of(study(*tables, growth=[form], parameters=parameters), law)
    material, tests = coordinates.material, coordinates.tests
    columns = columns_of(material, tests, for_priors=True)
    mode = pytensor.compile.Mode("py", None)
    density = pytensor.function(
        *density_graph(coordinates, columns), mode, on_unused_input="ignore"
    )

    def in_numpy(point):
        return log_likelihoods(material, tests, coordinates.draws(point[None])).sum()

    def slopes(point):
        steps = 1e-6 * np.eye(len(point))
        return np.array([in_numpy(point + step) - in_numpy(point - step) for step in steps]) / 2e-6

    point = coordinates.first_guess()
    value, gradient = density(point, 0.0, *coordinates.inputs(columns).values())
    assert value == pytest.approx(in_numpy(point), rel=1e-8)
    assert gradient == pytest.approx(slopes(point), rel=1e-4, abs=1e-4)
