"""Which parameters a set of specimens can fix at all, judged before any fit."""

from collections.abc import Collection, Mapping

import numpy as np

from bayesfrac.core.material import Population
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.core.tested_retention import tested_retention
from bayesfrac.errors import listed

# Standard errors of the size exponent: below the first it is worth fitting unasked, and above
# the second it is not measured in any useful sense.
SIZE_EXPONENT_USEFUL = 0.5
SIZE_EXPONENT_HOPELESS = 1.5


def size_exponent_error(tests: Observations) -> float:
    """The standard error to expect for p, if stress said nothing of size."""
    log_size = np.log(np.repeat(tests.size, tests.count * tests.broke))
    information = len(log_size) * np.var(log_size) if len(log_size) else 0.0
    if knots := tested_retention(tests).temperatures:  # which takes whatever goes with temperature
        kelvin = np.repeat(tests.temperature, tests.count * tests.broke)
        shares = np.transpose([np.interp(kelvin, knots, own) for own in np.eye(len(knots))])
        information = np.square(log_size - shares @ np.linalg.lstsq(shares, log_size)[0]).sum()
    return float(information**-0.5) if information > 0 else np.inf


def _shows_scatter(tests: Observations, among: Flags) -> bool:
    """Two failures or more, with some result beyond the lowest of them."""
    failures = tests.lower[among & tests.failed]
    return len(failures) > 1 and bool(tests.lower[among].max() > failures.min())


def _why_no_scatter(tests: Observations) -> str:
    failures = int(tests.failed.sum())
    if len(tests) == 1:
        return "a single value shows no scatter"
    if failures == 0:
        return "no specimen has a measured strength or lifetime, only run-outs or breaks on loading"
    if failures == 1:
        return "one failure shows no scatter"
    if len(np.unique(tests.lower[tests.failed])) == 1:
        return "all values are equal, so they show no scatter"
    return "it needs two different strengths, or failures in time at two stresses"


def unidentified(
    population: Population, tests: Observations, known: Collection[str]
) -> dict[str, str]:
    """The parameters that the specimens cannot fix, given the `known` ones, and why.

    The `tests` are as this population sees them.
    """
    law, ageing = population.law, population.ageing
    wanted = [name for name in population.priors if name not in known]
    if not len(tests):
        return dict.fromkeys(wanted, "the study has no tests")

    rates = np.unique(tests.rate[tests.ramped & tests.failed])
    lives_scatter = _shows_scatter(tests, tests.held)
    strengths_scatter = (
        any(name in known for name in law.scatter)
        or any(_shows_scatter(tests, ~tests.static & (tests.rate == rate)) for rate in (0, *rates))
        or bool(tests.summarised.any())
    )
    has_level = (known and set(law.scales) <= set(known)) or tests.broke_at_once.any()
    of_ageing = population.evidence.unidentified(
        law, tests, known, has_level=bool(has_level), has_ratio=lives_scatter and strengths_scatter
    )
    has_exponent = ageing.time_exponent in known or ageing.time_exponent not in of_ageing

    reasons: dict[str, str] = {}
    if not (strengths_scatter or (lives_scatter and has_exponent) or len(rates) > 2):
        reasons |= dict.fromkeys(law.scatter, _why_no_scatter(tests))
    reasons |= of_ageing
    if not tests.broke.any():
        reasons[law.level] = "no specimen failed"
    if size_exponent_error(tests) > SIZE_EXPONENT_HOPELESS:
        reasons[law.size_exponent] = "the broken specimens are all of one size, or nearly so"
    return {name: why for name, why in reasons.items() if name in wanted}


def explain_unidentified(reasons: Mapping[str, str], population: Population) -> str:
    by_reason: dict[str, list[str]] = {}
    for name, why in reasons.items():
        by_reason.setdefault(why, []).append(name)
    causes = ", nor ".join(f"{listed(names)} ({why})" for why, names in by_reason.items())
    statable = {p.name for p in (*population.law.parameters, *population.ageing.statable)}
    if not (offered := [name for name in reasons if name in statable]):
        return f"the data cannot fix {causes}. Add tests"
    place, entry = "under [parameters]", f"{offered[0]} = {{ between = [low, high] }}"
    if origin := population.origin:  # [parameters] would bind the other origins too
        place = "for this origin alone under [origins]"
        entry = f'{origin} = {{ flaws = "{population.flaws}", parameters = {{ {entry} }} }}'
    remedy = f"Add tests, or give a value or a prior {place}, as in {entry}"
    return f"the data cannot fix {causes}. {remedy}"
