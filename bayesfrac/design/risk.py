"""The risk of one part under each posterior draw."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesfrac.bodies.body import Part
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError
from bayesfrac.inference.fit import Fit
from bayesfrac.laws.law import Law
from bayesfrac.laws.loading import POINT, Loading, hazard
from bayesfrac.laws.maths import NUMPY, Tensor

# Searches span what a float can hold, as logarithms: 1e-300 to 1e300.
LOG_LIMIT = 300 * np.log(10)

EVERY_DRAW = slice(None)


@dataclass(frozen=True)
class Risk:
    law: Law
    draws: dict[str, Floats]
    part: Part
    reference_size: float

    @classmethod
    def of(cls, fit: Fit, part: Part) -> Self:
        draws = {str(name): value.values.ravel() for name, value in fit.posterior.items()}
        return cls(fit._formulation.law, draws, part, fit._formulation.setting.reference_size)

    def __len__(self) -> int:
        return len(next(iter(self.draws.values())))

    def log_hazard(
        self, log_stress: Tensor, log_time: Tensor | None, which: Tensor = EVERY_DRAW
    ) -> Floats:
        """ln H of all the parts together. Draws lie along the last axis, and the rest broadcast."""
        loading = Loading(
            np.asarray(log_stress)[..., None],
            self.part.body.spectrum.arrays(self.reference_size),
            None if log_time is None else np.asarray(log_time)[..., None],
        )
        values = {name: draws[which, None] for name, draws in self.draws.items()}
        log_hazard = hazard(NUMPY, self.law, values, loading).log[..., 0]
        # Parts fail independently, so their hazards add under every law.
        return log_hazard + np.log(float(self.part.count))

    def modulus(self, log_stress: float, log_time: float | None) -> Floats:
        """The slope of ln H against ln stress, for each draw."""
        step = 1e-4
        above, below = (self.log_hazard(log_stress + each, log_time) for each in (step, -step))
        return (above - below) / (2 * step)

    def typical_log_density(
        self, log_stress: float, log_time: float | None
    ) -> Callable[[Floats], Floats]:
        """ln H of a point against ln of its relative stress, in the draw of median modulus."""
        draw = np.argsort(self.modulus(log_stress, log_time))[len(self) // 2]
        values = {name: draws[draw] for name, draws in self.draws.items()}

        def log_density(log_relative: Floats) -> Floats:
            loading = Loading(log_stress + log_relative[..., None], POINT, log_time)
            return hazard(NUMPY, self.law, values, loading).log[..., 0]

        return log_density


def solve_rising(function: Callable[[Floats, Tensor], Floats], count: int) -> Floats:
    """The roots of `count` rising functions: -inf or +inf for one beyond the search."""
    which = np.arange(count)
    ends = np.full(count, -LOG_LIMIT), np.full(count, LOG_LIMIT)
    # arcsinh tames ln H, which spans hundreds of decades under Duxbury-Leath.
    found = find_root(
        lambda x, which: np.arcsinh(function(x, which)),
        ends,
        args=(which,),
        tolerances={"xatol": 1e-11, "xrtol": 1e-13},
    )
    roots = np.where(function(ends[0], which) > 0, -np.inf, found.x)
    roots = np.where(function(ends[1], which) < 0, np.inf, roots)
    if np.isnan(roots).any():
        raise FitError("a prediction could not be computed for some of the posterior draws")
    return roots
