"""Which parameters a set of specimens can fix at all, judged before any fit."""

from collections.abc import Collection

import numpy as np

from bayesfrac.inference.evidence import Evidence, Flags
from bayesfrac.laws import oxidation
from bayesfrac.laws.law import Law

# Standard errors of the size exponent: below the first it is worth fitting unasked, and above
# the second it is not measured in any useful sense.
SIZE_EXPONENT_USEFUL = 0.5
SIZE_EXPONENT_HOPELESS = 1.5
_NONE_IN_TIME = "no specimen failed in time under load"


def size_exponent_error(evidence: Evidence) -> float:
    """The standard error to expect for p, if stress said nothing of size."""
    log_size = np.log(np.repeat(evidence.size, evidence.specimens * evidence.broke))
    information = len(log_size) * np.var(log_size) if len(log_size) else 0.0
    return float(information**-0.5) if information > 0 else np.inf


def _shows_scatter(evidence: Evidence, among: Flags) -> bool:
    """Two failures or more, with some result beyond the lowest of them."""
    failures = evidence.observed[among & evidence.failed]
    return len(failures) > 1 and bool(evidence.observed[among].max() > failures.min())


def _why_no_scatter(evidence: Evidence) -> str:
    failures = int(evidence.failed.sum())
    if len(evidence) == 1:
        return "a single value shows no scatter"
    if failures == 0:
        return "no specimen has a measured strength or lifetime, only run-outs or breaks on loading"
    if failures == 1:
        return "one failure shows no scatter"
    if len(np.unique(evidence.observed[evidence.failed])) == 1:
        return "all values are equal, so they show no scatter"
    return "it needs two different strengths, or failures in time at two stresses"


def _of_oxidation(evidence: Evidence) -> dict[str, str]:
    temperatures = len(np.unique(evidence.temperature[evidence.oxidised & evidence.failed]))
    if not temperatures:
        return {each.name: _NONE_IN_TIME for each in oxidation.OXIDATION}
    return (
        {oxidation.ACTIVATION.name: "it needs failures at two temperatures"}
        if temperatures < 2
        else {}
    )


def unidentified(
    law: Law, evidence: Evidence, wanted: Collection[str], known: Collection[str]
) -> dict[str, str]:
    """The `wanted` parameters that the specimens cannot fix, given the `known` ones, and why."""
    if not len(evidence):
        return {name: "the study has no tests" for name in wanted if name not in known}

    failed, rates = evidence.failed, np.unique(evidence.rate[evidence.ramped & evidence.failed])
    levels = len(np.unique(evidence.stress[evidence.held & failed])) + len(rates)
    lifetimes_scatter = _shows_scatter(evidence, evidence.held)
    has_inert_scatter = any(name in known for name in law.scatter) or any(
        _shows_scatter(evidence, ~evidence.static & (evidence.rate == rate)) for rate in (0, *rates)
    )
    has_inert_scatter |= bool(evidence.summarised.any())
    has_inert_level = law.stress_scale in known or evidence.broke_at_once.any()
    has_n = (
        "n" in known
        or evidence.oxidised.any()  # whose exponent is 4
        or levels > 1
        or (lifetimes_scatter and has_inert_scatter)
        or (levels == 1 and "B" in known and has_inert_level)
    )

    reasons = _of_oxidation(evidence)
    if not (has_inert_scatter or (lifetimes_scatter and has_n) or len(rates) > 2):
        reasons |= dict.fromkeys(law.scatter, _why_no_scatter(evidence))
    if not has_n:
        reasons["n"] = (
            "it needs failures in time at two stresses, at two stress rates, or at one stress "
            "beside inert strengths"
            if levels
            else _NONE_IN_TIME
        )
    if not levels:
        reasons["B"] = _NONE_IN_TIME
        if not evidence.broke_at_once.any():
            reasons[law.level] = "no specimen failed"
    elif "B" in wanted and "B" not in known and not has_inert_level and not len(rates):
        reasons["B"] = reasons[law.stress_scale] = "no specimen broke in a strength test"
    if size_exponent_error(evidence) > SIZE_EXPONENT_HOPELESS:
        reasons["size_exponent"] = "the broken specimens are all of one size, or nearly so"
    return {name: why for name, why in reasons.items() if name in wanted and name not in known}
