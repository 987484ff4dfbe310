"""The figures of the report."""

import textwrap
from collections.abc import Callable

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design.risk import Risk
from bayesfrac.inference.fit import Fit
from bayesfrac.laws.maths import NUMPY, log_failure_probability
from bayesfrac.outcome import Review
from bayesfrac.report.content import role
from bayesfrac.report.plotting_positions import groups, log_hazard_like
from bayesfrac.requirement import Requirement
from bayesfrac.units import figure

# Okabe and Ito's colours, which survive colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
MARKERS = "os^Dv"
_DRAWS = 2000
_PERCENT_TICKS = np.array([0.01, 0.1, 1, 5, 20, 50, 90, 99.9])


def _weibull_ordinate(probability: Floats) -> Floats:
    return np.log(-np.log1p(-probability))


def _over_draws(log_hazard: Callable[[float], Floats], grid: Floats, levels: list[float]) -> Floats:
    return np.array([np.quantile(log_hazard(x), levels) for x in np.log(grid)]).T


def log_abscissa(axes: Axes, lowest: float, highest: float, label: str) -> None:
    axes.set(xscale="log", xlim=(lowest, highest), xlabel=label)
    if highest < 8 * lowest:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6))
    elif highest < 200 * lowest:
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axes.xaxis.set_major_locator(ticker.LogLocator(numticks=7))
    axes.xaxis.set_major_formatter(lambda value, _: figure(value))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(color="0.9")
    axes.set_axisbelow(True)


def probability_plot(axes: Axes, fit: Fit, *, lifetimes: bool, known_share: float = 1.0) -> Axes:
    """The specimens in Weibull coordinates, over the posterior median and its 90 % band.

    Where only `known_share` of the failures have a known origin, each stands for some others too.
    """
    found = groups(fit, lifetimes=lifetimes)
    found = [group._replace(ordinates=group.ordinates - np.log(known_share)) for group in found]
    evidence = fit._formulation.evidence
    values = np.concatenate([group.failures for group in found])
    if not len(values):
        values = evidence.observed[evidence.held == lifetimes]
    margin = max(1.05, (values.max() / values.min()) ** 0.08)
    grid = np.geomspace(values.min() / margin, values.max() * margin, 40)

    for group, colour, marker in zip(found, COLOURS, MARKERS, strict=False):
        service = Requirement(batch=str(evidence.batch[group.like]))
        risk = Risk.of(fit, fit._formulation.setting.part, service).thinned(_DRAWS)
        draws = {name: each[:, None, None] for name, each in risk.draws.items()}
        curves = log_hazard_like(fit, draws, group.like, grid, lifetimes)
        lower, median, upper = np.maximum(np.quantile(curves, [0.05, 0.5, 0.95], axis=0), -50)
        axes.fill_between(grid, lower, upper, color=colour, alpha=0.15, linewidth=0)
        axes.plot(grid, median, color=colour, linewidth=1.2)
        label = group.label + (f" ({group.runouts} ran out)" if group.runouts else "")
        label = textwrap.fill(label, 55).replace("$", r"\$")
        axes.plot(
            group.failures, group.ordinates, marker, color=colour, markersize=3.5, label=label
        )

    least = min((group.ordinates.min(initial=-3.0) for group in found), default=-3.0)
    axes.set_yticks(_weibull_ordinate(_PERCENT_TICKS / 100), map(figure, _PERCENT_TICKS))
    axes.set(ylim=(least - 0.7, 2.1), ylabel="Failure probability [%]", title=fit.law)
    log_abscissa(axes, grid[0], grid[-1], "Lifetime [h]" if lifetimes else "Strength [MPa]")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), fontsize=8, frameon=False)
    return axes


def design_plot(axes: Axes, review: Review) -> Axes:
    """The part's failure probability against its peak stress, down to the target."""
    requirement, evidence = review._requirement, review._setting.evidence
    target = requirement.failure_probability or 1e-6
    log_life = requirement.log_life
    marks = [found["admissible_stress"].bound.value for found in review._predictions.values()]
    marks = [mark for mark in (*marks, requirement.stress, *evidence.stress) if mark]
    marks = [mark for mark in marks if np.isfinite(mark)] or [1.0]
    grid = np.geomspace(min(marks) / 1.4, max(marks) * 1.4, 80)

    for law, colour in zip(review.fits, COLOURS, strict=False):
        risk = review._risk(law).thinned(_DRAWS)

        def log_hazard(x: float, risk: Risk = risk) -> Floats:
            return risk.log_hazard(x, log_life)

        levels = [0.5, requirement.credibility]
        log_curves = log_failure_probability(NUMPY, _over_draws(log_hazard, grid, levels))
        median, bound = np.exp(np.maximum(log_curves, np.log(target) - 20))
        axes.plot(grid, bound, color=colour, label=role(review, law))
        axes.plot(grid, median, color=colour, linestyle="--", linewidth=0.9)
        axes.plot(review._predictions[law]["admissible_stress"].bound.value, target, "o", c=colour)

    axes.axhline(target, color="0.2", linewidth=0.9, label="target")
    if requirement.stress is not None:
        axes.axvline(requirement.stress, color="0.2", linestyle=":", label="service stress")
    if len(evidence):
        tested = evidence.stress.min(), evidence.stress.max()
        axes.axvspan(*tested, color="0.88", zorder=0, label="tested stresses")
    axes.set(yscale="log", ylim=(target / 100, 1.5), ylabel="Failure probability of the part")
    log_abscissa(axes, grid[0], grid[-1], "Peak stress in the part [MPa]")
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=9, frameon=False)
    return axes
