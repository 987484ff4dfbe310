"""Stress against cycles."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.bodies.body import Part
from bayesfrac.core.conditions import FREQUENCY, SWING
from bayesfrac.core.fit import Fit
from bayesfrac.core.observations import Flags, Observations
from bayesfrac.core.ranks import alike
from bayesfrac.laws.titles import law_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import BAND, COLOURS, MARKERS, NothingToPlotError
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import figure
from bayesfrac.verdict.review import Review

_DRAWS, _MOST_GROUPS = 400, 4


def stress_cycles(source: Review | Fit, ax: Axes | None = None, *, law: str | None = None) -> Axes:
    """Draw the S-N diagram: the peak stress against the cycles to failure.

    Each frequency and ratio in the tests has its specimens, and the curve at which half of them
    fail. If the requirement is in cycles, the part has a curve at its target. Bands hold 90 %.

    Parameters
    ----------
    source : Review or Fit
        The result of a study with tests or a requirement in cycles.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the cycles across and the peak stress in MPa up.

    Raises
    ------
    InputError
        If neither the tests nor the requirement are in cycles.

    Examples
    --------
    >>> import bayesfrac
    >>> known = {"m": 10, "sigma_0": "400 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    >>> asked = {"failure_probability": 1e-3, "cycles": 1e7, "ratio": 0.1, "frequency": "1 Hz"}
    >>> review = bayesfrac.review({"parameters": known, "requirement": asked})
    >>> bayesfrac.plots.stress_cycles(review).get_xlabel()
    'Cycles'
    """
    review, fit = canvas.as_review(source), canvas.chosen_fit(source, law)
    service, tests = review.requirement, fit.observations.at_midpoints
    groups = _groups(tests)
    risk = Risk.of(fit, review.part, service.without_proof()).thinned(_DRAWS)
    has_part = bool(service.frequency and service.life and risk.ages and not risk.superposed)
    if not (groups or has_part):
        raise NothingToPlotError("an S-N diagram needs tests, or a part with one load, in cycles")
    counts = [*(tests.time * tests.frequency)[np.any(groups, axis=0)]] if groups else []
    counts += [(service.life or 0) * (service.frequency or 0)] if has_part else []
    fewest = min(counts) / 3 if groups else max(min(counts) / 1e5, 1)
    grid, ax = np.geomspace(fewest, 10 * max(counts), 16), canvas.axes_or_new(ax)

    for rows, colour, marker in zip(groups, COLOURS, MARKERS, strict=False):
        own = tests.only(rows)
        _draw_curve(ax, _risk_of(fit, own).thinned(_DRAWS), 0.5, grid, colour, "-")
        cycles, words = own.time * own.frequency, _in_words(own.frequency[0], 1 - own.swing[0])
        style: dict[str, Any] = {
            "color": colour,
            "markersize": 3.5,
            "rasterized": len(own) > canvas.MANY_POINTS,
        }
        ax.plot(cycles[own.broke], own.stress[own.broke], marker, label=words, **style)
        if not own.broke.all():
            ran_out = cycles[~own.broke], own.stress[~own.broke]
            ax.plot(*ran_out, ">", fillstyle="none", label="ran out", **style)
    if has_part:
        target = service.failure_probability or 1e-3
        words = (
            f"part at F = {figure(target)}, {_in_words(service.frequency or 0, service.ratio or 0)}"
        )
        _draw_curve(ax, risk, target, grid, "0.2", "--", words)
        if service.stress:
            ax.plot(counts[-1], service.stress, "k+", markersize=10, label="requirement")
    ax.set(ylabel="Peak stress [MPa]")
    ax.set_title(law_in_words(fit.law), size=10)
    canvas.log_abscissa(ax, grid[0], grid[-1], "Cycles")
    canvas.legend(ax)
    return ax


def _groups(tests: Observations) -> list[Flags]:
    """The largest groups of specimens that were cycled alike at one stress each."""
    groups = [
        rows
        for of_frequency in alike(
            tests.frequency, tests.cyclic & ~tests.stepped, FREQUENCY.same_within
        )
        for rows in alike(tests.swing, of_frequency, SWING.same_within)
    ]
    return sorted(groups, key=np.sum, reverse=True)[:_MOST_GROUPS]


def _risk_of(fit: Fit, tests: Observations) -> Risk:
    """That of the middle one of these specimens, from a new batch if there are several."""
    index = tests.middle_body
    part = Part(tests.bodies[index], 1, {flaws: own[index] for flaws, own in tests.others.items()})
    cycled = Requirement(ratio=1 - tests.swing[0], frequency=tests.frequency[0])
    return Risk.of(fit, part, replace(cycled, temperature=float(tests.temperature.max()) or None))


def _draw_curve(
    ax: Axes,
    risk: Risk,
    level: float,
    cycles: np.ndarray,
    colour: str,
    dashes: str,
    words: str = "",
) -> None:
    lives = np.log(cycles / (risk.service.frequency or 1))
    roots = [risk.log_stress_at(level, log_life) for log_life in lives]
    lower, median, upper = np.exp(np.quantile(roots, BAND, axis=1, method="inverted_cdf"))
    ax.fill_between(cycles, lower, upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(cycles, median, dashes, color=colour, linewidth=1.2, label=words or None)


def _in_words(frequency: float, ratio: float) -> str:
    return f"{figure(FREQUENCY.shown(frequency))} Hz, R = {figure(ratio)}"
