"""Sampling with NUTS, checked, and repeated with more care where the checks fail."""

import os
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayesfrac import progress
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import FitError, listed
from bayesfrac.inference.batches import MODULUS
from bayesfrac.inference.centring import first_guess, working_values
from bayesfrac.inference.density import Compiled, densities
from bayesfrac.inference.diagnostics import Diagnostics, rhat_and_ess
from bayesfrac.inference.evidence import Flags
from bayesfrac.inference.formulation import Formulation
from bayesfrac.inference.libraries import (
    draws_of,
    native_target,
    nutpie,
    python_target,
)
from bayesfrac.inference.native import copy_function
from bayesfrac.inference.optimum import maximum_likelihood
from bayesfrac.inference.transport import Pooled, Whitened

CHAINS = 4
_START_DROP = 4.0  # in ln density, for each dimension


class Care(NamedTuple):
    tune: int
    target_accept: float
    draws_factor: int


ATTEMPTS = (Care(300, 0.9, 1), Care(800, 0.97, 1), Care(1500, 0.995, 2))


class Sample(NamedTuple):
    """Working values by chain and draw, and at the maximum of the likelihood if it has one."""

    draws: dict[str, Floats]
    effects: dict[str, Floats]
    diverging: Flags
    diagnostics: Diagnostics
    maximum_likelihood: dict[str, Floats] | None


def sample(formulation: Formulation, count: int, kept: Flags | None = None) -> Sample:
    """`count` draws in each chain. A fit to the `kept` specimens only gets no maximum."""
    posterior, likelihood = densities(formulation, kept)
    start, free = first_guess(formulation), formulation.free
    groups = [
        (free.index(name), at) for name, at in formulation.effect_places.items() if name in free
    ]
    transport = (
        Pooled(posterior, start, groups) if formulation.spreads else Whitened(posterior, start)
    )
    peak = transport.peak
    if not np.isfinite(posterior(peak)[0]):
        raise FitError(
            "no parameter values were found under which these specimens could occur; check the "
            "units, and any values under [parameters]"
        )

    for attempt, care in enumerate(ATTEMPTS, start=1):
        rng = np.random.default_rng([formulation.setting.seed, attempt])
        whitened, diverging = _nuts(posterior.mapped(*transport.arrays), count, care, rng)
        points = transport.points(whitened)
        with np.errstate(over="ignore"):  # the caller refuses draws that overflow
            draws = working_values(formulation, points)
        checked = [*(draws[name] for name in free), *np.moveaxis(points[..., len(free) :], -1, 0)]
        diagnostics = _diagnose(checked, diverging, attempt)
        if not diagnostics.faults():
            break
    else:
        remedy = "More specimens, a prior under [parameters] or more draws may help"
        if MODULUS.name in free:
            remedy += f". So may {MODULUS.name} = 0, if small batches can share one modulus"
        raise FitError(
            f"the sampler did not converge in {len(ATTEMPTS)} attempts: "
            f"{listed(diagnostics.faults())}. {remedy}"
        )

    moving = [formulation.free.index(name) for name in formulation.in_likelihood]
    moving *= formulation.has_plain_likelihood and kept is None
    best = maximum_likelihood(likelihood, points.reshape(-1, len(peak)), moving) if moving else None
    at_best = None if best is None else working_values(formulation, best)
    effects = {name: points[..., place] for name, place in formulation.effect_places.items()}
    return Sample(draws, effects, diverging, diagnostics, at_best)


def _diagnose(draws: list[Floats], diverging: Flags, attempt: int) -> Diagnostics:
    rhat, bulk, tail = np.array([rhat_and_ess(each) for each in draws]).T
    return Diagnostics(
        rhat=float(rhat.max()),
        ess_bulk=float(bulk.min()),
        ess_tail=float(tail.min()),
        divergences=int(diverging.sum()),
        draws=diverging.size,
        attempts=attempt,
    )


def _starts(density: Compiled) -> Callable[[int], Floats]:
    """Wider than the posterior, so that R-hat can see chains that disagree.

    They stay off the steep wall of the hazard, where a chain's step size collapses for good.
    """
    lowest = density(np.zeros(density.size))[0] - _START_DROP * density.size
    turn = threading.Lock()  # the chains' threads share the density's buffers

    def start(seed: int) -> Floats:
        point = np.random.default_rng(seed).uniform(-2, 2, density.size)
        with turn:
            for _ in range(20):
                if density(point)[0] > lowest:
                    break
                point *= 0.8
        return point

    return start


def _nuts(
    density: Compiled, draws: int, care: Care, rng: np.random.Generator
) -> tuple[Floats, Flags]:
    start = _starts(density)
    target = native_target(density.function, copy_function(), density.table, density.size, start)
    cores = min(CHAINS, os.cpu_count() or 1)
    if target is None:
        target, cores = python_target(density, density.size, start), 1  # it holds Python's lock
    # A blocking run would take Ctrl-C as a wish for the draws so far.
    run = nutpie.sample(
        target,
        draws=draws * care.draws_factor,
        tune=care.tune,
        chains=CHAINS,
        cores=cores,
        seed=int(rng.integers(1, 2**62)),
        target_accept=care.target_accept,
        maxdepth=8,
        return_raw_trace=True,
        progress_bar=False,
        blocking=False,
    )
    try:
        with progress.step("sampling"):
            trace = run.wait()
    except RuntimeError as error:
        raise FitError(f"the sampler stopped: {error}") from None
    except KeyboardInterrupt:
        run.cancel()
        raise
    return draws_of(trace, care.tune)
