"""Strength against temperature, and the temperatures at which the part's risk lies."""

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.core.fit import Fit
from bayesfrac.core.ranks import SAME_SIZE
from bayesfrac.laws.titles import law_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import NothingToPlotError
from bayesfrac.prediction.budget import typical_specimen
from bayesfrac.prediction.risk import Risk
from bayesfrac.service.requirement import Requirement
from bayesfrac.verdict.review import Review

_DRAWS, _BINS, _ZERO_CELSIUS = 1000, 30, 273.15


def strength_in_heat(
    source: Review | Fit, ax: Axes | None = None, *, law: str | None = None
) -> Axes:
    """Plot the median inert strength against temperature, with its 90 % band and the specimens.

    The curve is for the middle specimen, or else for the reference size. Bars along the bottom
    show at which temperatures the risk of a part with its own temperatures lies.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose strength retention is stated or fitted.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the temperature in °C across and the strength in MPa up.

    Raises
    ------
    InputError
        If the strength is known at only one temperature.

    Examples
    --------
    >>> import bayesfrac
    >>> retained = {"20 degC": 1, "800 degC": 0.9, "1400 degC": 0.55}
    >>> known = {"m": 10, "sigma_0": "600 MPa", "strength_retention": retained}
    >>> bayesfrac.plots.strength_in_heat(bayesfrac.fit({"parameters": known})).get_xlabel()
    'Temperature [°C]'
    """
    review, fit = canvas.as_review(source), canvas.chosen_fit(source, law)
    known = np.unique([t for own in fit.material.populations for t in own.retention.temperatures])
    if len(known) < 2 or not fit.material.reach.fast_fracture:
        raise NothingToPlotError("the inert strength is not known at several temperatures")
    specimen, service = typical_specimen(fit.study), review.requirement
    roots = [
        Risk.of(fit, specimen, Requirement(batch=service.batch, temperature=kelvin))
        .thinned(_DRAWS)
        .log_stress_at(0.5, None)
        for kelvin in known
    ]
    # Each draw runs straight between those temperatures, but their quantiles need not.
    grid = np.union1d(known, np.linspace(known[0], known[-1], 40))
    curves = [np.interp(grid, known, draw) for draw in np.exp(roots).T]
    lower, median, upper = np.quantile(curves, canvas.BAND, axis=0)

    ax, colour = canvas.axes_or_new(ax), canvas.style_of(fit.law)[0]
    ax.fill_between(grid - _ZERO_CELSIUS, lower, upper, color=colour, alpha=0.2, linewidth=0)
    ax.plot(grid - _ZERO_CELSIUS, median, color=colour, label=f"median, {law_in_words(fit.law)}")
    _draw_specimens(ax, fit)
    ax.set(xlabel="Temperature [°C]", ylabel="Inert strength [MPa]", ylim=(0, None))
    _draw_service(ax, review, fit)
    ax.set_xlim(ends := ax.get_xlim())
    ax.axvspan(ends[0], known[0] - _ZERO_CELSIUS, color="0.93", zorder=0, label="not known")
    ax.axvspan(known[-1] - _ZERO_CELSIUS, ends[1], color="0.93", zorder=0)
    canvas.legend(ax, beside=True)
    return ax


def _draw_specimens(ax: Axes, fit: Fit) -> None:
    if not len(tests := fit.observations):
        return
    ratio = tests.size / tests.size[tests.body == tests.middle_body][0]
    is_like = np.abs(np.log(ratio)) < np.log(SAME_SIZE)
    for rows, marker, fill, label in (
        (tests.broke & is_like, ".", "full", "specimens"),
        (tests.broke & ~is_like, ".", "none", "specimens of other sizes"),
        (~tests.broke, "^", "none", "did not break"),
    ):
        if (rows := rows & tests.inert).any():
            points = tests.temperature[rows] - _ZERO_CELSIUS, tests.stress[rows]
            many = rows.sum() > canvas.MANY_POINTS
            ax.plot(
                *points,
                marker,
                fillstyle=fill,
                color="0.15",
                alpha=0.6,
                label=label,
                rasterized=many,
            )


def _draw_service(ax: Axes, review: Review, fit: Fit) -> None:
    service, colour = review.requirement, canvas.COLOURS[1]
    if not service.temperatures:
        return
    ends = np.array([min(service.temperatures), max(service.temperatures)]) - _ZERO_CELSIUS
    for end, label in zip(ends, ("the part", None), strict=True):
        ax.axvline(end, color=colour, linestyle=":", label=label)
    stress = review.typical_stress(fit.law)
    if not (review.part.body.is_heated and stress and ends[1] > ends[0]):
        return
    risk = review.limiting(fit.law)[1].thinned(_DRAWS)
    kelvin, shares = risk.risks_by_temperature(np.log(stress), service.log_life)
    heights, edges = np.histogram((kelvin - _ZERO_CELSIUS).clip(*ends), _BINS, ends, weights=shares)
    heights = heights / (heights.max() or 1) * ax.get_ylim()[1] / 5
    ax.stairs(heights, edges, fill=True, color=colour, alpha=0.6, label="where its risk lies")
