"""The ordinary route: `pm.sample` on the model that `to_pymc` gives."""

from functools import partial

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError
from bayesfrac.inference.coordinates import Coordinates
from bayesfrac.inference.model import build_model, density_graph
from bayesfrac.inference.pymc_library import in_double_precision, pm
from bayesfrac.inference.route import CHAINS, STATISTICS, SamplerSettings, Trace
from bayesfrac.inference.transport import Transport
from bayesfrac.laws.parameter import Values

_TYPICAL_POINTS, _LEAST_TUNING = 2000, 1000


class OrdinaryRoute:
    def __init__(self, coordinates: Coordinates, columns: Values, nuts_sampler: str) -> None:
        self.coordinates, self.columns, self.nuts_sampler = coordinates, columns, nuts_sampler
        with in_double_precision():
            graph = density_graph(coordinates, columns)
            function = pm.pytensorf.compile(*graph, on_unused_input="ignore")
        inputs = coordinates.inputs(columns).values()

        def density(prior_weight: float, point: Floats) -> tuple[float, Floats]:
            value, gradient = function(point, prior_weight, *inputs)
            return float(value), np.array(gradient)

        self.posterior, self.likelihood = partial(density, 1.0), partial(density, 0.0)

    def run(self, transport: Transport, draws: int, settings: SamplerSettings, seed: int) -> Trace:
        rng = np.random.default_rng(seed)
        typical = transport.points(rng.normal(size=(_TYPICAL_POINTS, self.coordinates.size)))
        with in_double_precision(), build_model(self.coordinates, self.columns, typical):
            try:
                # Further processes would need a guard in the user's script.
                trace = pm.sample(
                    draws,
                    tune=max(settings.tune, _LEAST_TUNING),
                    chains=CHAINS,
                    cores=1,
                    target_accept=settings.target_accept,
                    nuts_sampler=self.nuts_sampler,
                    random_seed=int(rng.integers(1, 2**31)),
                    compute_convergence_checks=False,
                    progressbar=False,
                    quiet=True,
                )
            except pm.exceptions.SamplingError as error:
                raise FitError(f"the sampler stopped: {error}") from None
        if trace.sample_stats["diverging"].shape != (CHAINS, draws):
            raise KeyboardInterrupt  # PyMC takes Ctrl-C as a wish for the draws so far
        found = {name: array.values for name, array in trace.posterior.data_vars.items()}
        return self.coordinates.points(found), {n: trace.sample_stats[n].values for n in STATISTICS}
