"""Where the specimens go on a probability plot."""

from typing import NamedTuple

import numpy as np
from scipy.stats import CensoredData, ecdf

from bayesfrac.bodies.body import Body
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.risk import solve_rising
from bayesfrac.inference.evidence import Evidence, Flags
from bayesfrac.inference.fit import Fit
from bayesfrac.laws.loading import Loading, hazard
from bayesfrac.laws.maths import NUMPY, Tensor
from bayesfrac.units import figure

_MOST_GROUPS = 5
_LEAST_IN_GROUP = 3


class Group(NamedTuple):
    """Specimens on one curve: strengths of `body`, or its lifetimes under `stress`."""

    label: str
    body: Body
    stress: float | None
    failures: Floats
    probability: Floats
    runouts: int


def groups(fit: Fit, *, lifetimes: bool) -> list[Group]:
    """One group for each test condition; or, if there are many, all moved to the middle one."""
    evidence = fit._formulation.evidence
    timed = evidence.held | evidence.broke_on_loading
    chosen = timed if lifetimes else ~timed
    stress = evidence.stress if lifetimes else np.zeros(len(evidence))
    conditions = sorted(set(zip(evidence.body[chosen], stress[chosen], strict=True)))
    members = [chosen & (evidence.body == body) & (stress == level) for body, level in conditions]
    is_few = len(members) <= _MOST_GROUPS and all(m.sum() >= _LEAST_IN_GROUP for m in members)
    if is_few or len(members) == 1:
        has_sizes = len({body for body, _ in conditions}) > 1
        return [
            _group(evidence, among, np.argmax(among), evidence.observed, lifetimes, has_sizes)
            for among in members
        ]
    order = np.flatnonzero(chosen)[np.lexsort((evidence.size[chosen], stress[chosen]))]
    middle = order[len(order) // 2]
    group = _group(evidence, chosen, middle, _moved(fit, middle, lifetimes), lifetimes, True)
    return [group._replace(label=f"all, moved by the fit to: {group.label}")]


def _group(
    evidence: Evidence, among: Flags, like: Tensor, values: Floats, lifetimes: bool, has_sizes: bool
) -> Group:
    body = evidence.bodies[evidence.body[like]]
    stress = float(evidence.stress[like]) if lifetimes else None
    words = [f"{figure(stress)} MPa"] if stress else []
    words += [body.description] if has_sizes else []

    # A break on loading has a life of zero, which a logarithmic axis cannot show.
    values = np.where(evidence.broke_on_loading, 0.0, values)
    ran_out = among & ~evidence.failed & ~evidence.broke_on_loading
    failures = np.sort(values[among & ~ran_out])
    curve = ecdf(CensoredData(uncensored=failures, right=values[ran_out])).cdf
    # Spread ties evenly over their Kaplan-Meier step: (i - 1/2)/N without run-outs.
    first, beyond = (np.searchsorted(failures, failures, side) for side in ("left", "right"))
    before, after = curve.evaluate(np.nextafter(failures, -1)), curve.evaluate(failures)
    share = (np.arange(len(failures)) - first + 0.5) / (beyond - first)
    probability = before + share * (after - before)
    shown = failures > 0
    label = ", ".join(words) or "specimens"
    return Group(label, body, stress, failures[shown], probability[shown], int(ran_out.sum()))


def _moved(fit: Fit, like: Tensor, lifetimes: bool) -> Floats:
    """The strength or life at which specimen `like` has each specimen's own hazard."""
    law, evidence = fit._formulation.law, fit._formulation.evidence
    spectra = evidence.spectra(fit._formulation.setting.reference_size)
    log_stress, log_observed = np.log(evidence.stress)[:, None], np.log(evidence.observed)
    # One real draw near the centre; separate medians could lie off the posterior's ridge.
    total = fit._groups["log_likelihood"]["specimens"].sum("specimen")
    draw = fit.posterior.isel(total.argmax(["chain", "draw"]))
    values = {str(name): float(value) for name, value in draw.items()}

    def log_hazard(which: Tensor, log_value: Floats) -> Floats:
        peak, time = (
            (log_stress[which], log_value[:, None]) if lifetimes else (log_value[:, None], None)
        )
        loading = Loading(peak, {key: each[which] for key, each in spectra.items()}, time)
        return hazard(NUMPY, law, values, loading).log[:, 0]

    own = log_hazard(slice(None), log_observed)
    roots = solve_rising(lambda x, which: log_hazard(like, x) - own[which], len(evidence))
    return np.exp(np.clip(roots, -690, 690))
