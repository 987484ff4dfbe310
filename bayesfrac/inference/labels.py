"""What each parameter of a fit is, whether the data measure it, and what a reviewer must know."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.batches import ENOUGH_BATCHES
from bayesfrac.core.identifiability import explain_unidentified, unidentified
from bayesfrac.core.material import Population
from bayesfrac.core.observations import Observations
from bayesfrac.errors import Caution, FitError, listed
from bayesfrac.laws.parameter import Values
from bayesfrac.laws.titles import parameter_in_words, under_law

# The share of a prior's width that may be left in the posterior of a measured parameter.
_LEFT_OF_VAGUE_PRIOR = 0.3
_LEFT_OF_GIVEN_PRIOR = 0.7
_FEW_FAILURES = 10

# Throughout, the `tests` are as the population sees them.


def in_likelihood(population: Population, tests: Observations) -> list[str]:
    """The free parameters on which the likelihood depends."""
    of_ageing = () if tests.timed.any() else population.ageing.parameters
    idle = {parameter.name for parameter in of_ageing}
    return [name for name in population.free if len(tests) and name in {*population.acting} - idle]


def has_plain_likelihood(population: Population, tests: Observations) -> bool:
    """Tell whether its maximum is the estimate that a reviewer would compute."""
    return not (population.spreads or tests.summarised.any())


def statuses_of(population: Population, tests: Observations, working: Values) -> dict[str, str]:
    priors = population.priors
    left = {name: priors[name].share_left(working[name]) for name in population.free}
    open_ended = [name for name in left if priors[name].vague and left[name] > _LEFT_OF_VAGUE_PRIOR]
    unseen = _below_the_proof(population, tests)
    if refused := [name for name in open_ended if name not in unseen]:
        why = "the posterior is hardly narrower than the very wide prior"
        raise FitError(explain_unidentified(dict.fromkeys(refused, why), population))

    measured = set(in_likelihood(population, tests)) - unidentified(population, tests, ()).keys()
    measured -= set(open_ended)
    measured -= set(population.evidence.assumed(population.law, {n: working[n] for n in left}))
    if len(tests.batches) < ENOUGH_BATCHES:
        measured -= set(population.spreads)
    return dict.fromkeys(priors, "fixed") | {
        name: "measured" if name in measured and share < _LEFT_OF_GIVEN_PRIOR else "assumed"
        for name, share in left.items()
    }


def _below_the_proof(population: Population, tests: Observations) -> list[str]:
    """The parameters of a law whose weak specimens a proof has removed.

    They may stay open towards a low modulus and strength. That is the safe side, and the hazard
    above the proof is measured all the same.
    """
    are_survivors = tests.broke.any() and tests.proof[tests.broke].all()
    return [own.name for own in population.law.parameters] if are_survivors else []


def labelled(
    population: Population,
    draws: Values,
    statuses: dict[str, str],
    maximum: Values | None = None,
    fitted: set[str] | frozenset[str] = frozenset(),
) -> dict[str, tuple[Floats, dict[str, Any]]]:
    """The draws with their attributes, and the figures derived from them.

    `maximum` is that of the likelihood, which depends on the `fitted` parameters.
    """
    found = {}
    for name, values in draws.items():
        parameter = population.parameters[name]
        floor = None if population.priors[name].is_fixed else parameter.floor
        if not (np.isfinite(values) & (floor is None or values > floor)).all():
            raise FitError(
                f"the data leave {name} so open that it overflows; give a prior under [parameters]"
            )
        words = {"units": population.unit(name), "meaning": parameter.meaning}
        at_best = {"ml": float(maximum[name])} if maximum and name in fitted else {}
        found[name] = values, words | {"status": statuses[name]} | at_best
    derived_at_best = {d.name: d.values for d in population.derived(maximum)} if maximum else {}
    for name, meaning, unit, sources, values in population.derived(draws):
        free = set(sources) & set(population.free)
        has_maximum = name in derived_at_best and free and free <= fitted
        at_best = {"ml": float(derived_at_best[name])} if has_maximum else {}
        found[name] = values, {"units": unit, "meaning": meaning, "status": "derived"} | at_best
    origin = {"origin": population.origin} if population.origin else {}
    return population.prefixed({name: (v, words | origin) for name, (v, words) in found.items()})


def fit_cautions(
    population: Population, tests: Observations, statuses: dict[str, str], *, has_maximum: bool
) -> Iterator[Caution]:
    law, is_fitted = population.law, bool(in_likelihood(population, tests))
    yield from law.cautions()
    yield from population.evidence.cautions(law, population.priors)
    yield from population.evidence.inseparable(tests)
    if assumed := [
        parameter_in_words(name) for name, status in statuses.items() if status == "assumed"
    ]:
        yield under_law(
            law.name,
            "assumed-parameter",
            f"the data add little or nothing to what was assumed of {listed(assumed)}. "
            "The values shown rest on the priors or fixed values, and so do the predictions.",
        )
    if 0 < (count := len(tests.batches)) < ENOUGH_BATCHES:
        yield Caution(
            "few-batches",
            "All specimens come from one batch, so the result holds for that batch only."
            if count == 1
            else f"{count} batches are too few to learn how much batches differ. The result for a "
            f"new one rests largely on the priors of that spread; test at least {ENOUGH_BATCHES}.",
        )
    if is_fitted and has_plain_likelihood(population, tests) and not has_maximum:
        message = "the likelihood has no single maximum, so no such estimate is given."
        yield under_law(law.name, "no-maximum-likelihood", message)
    if is_fitted and (broken := int(tests.count[tests.broke].sum())) < _FEW_FAILURES:
        message = f"Only {broken} of the specimens broke, too few to check the form of any law."
        yield Caution("few-failures", message)
