"""Where on the part the risk lies, and when it accrues."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import LogNorm
from scipy.special import softmax

from bayesfrac.bodies.mesh.elements import ELEMENTS
from bayesfrac.bodies.mesh.field import Block
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.core.fit import Fit
from bayesfrac.errors import unknown
from bayesfrac.laws.maths import NUMPY, log_failure_probability
from bayesfrac.laws.titles import law_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import NothingToPlotError
from bayesfrac.units import celsius, figure, time_scale
from bayesfrac.verdict.review import Review

_DRAWS, _TIMES = 4000, 24
_PIXELS, _MOST_OUTLINES, _FAINTEST = 360, 5000, 1e-4
_VIEWS = ("xy", "xz", "yz")


def risk_location(source: Review | Fit, ax: Axes | None = None, *, view: str | None = None) -> Axes:
    """Plot where on a finite-element mesh the risk of failure lies.

    The colour is each element's risk per size, as a fraction of the highest. Where elements lie
    behind each other, the worst is shown.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose part is a mesh, and which has a requirement.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    view : {"xy", "xz", "yz"}, optional
        The plane in which the part is seen. By default it holds the part's longest axis.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with both coordinates in mm.

    Raises
    ------
    InputError
        If the part is not a mesh, has no coordinates, or has no risk.

    Examples
    --------
    This mesh is a made-up table of four elements.

    >>> import bayesfrac
    >>> table = {"x": [0, 4, 0, 4], "y": [0, 0, 2, 2], "sxx": [100, 90, 80, 70], "volume": [8] * 4}
    >>> table |= {name: [0] * 4 for name in ("z", "syy", "szz", "sxy", "syz", "szx")}
    >>> review = bayesfrac.review(
    ...     {"parameters": {"m": 10, "sigma_0": "400 MPa"}},
    ...     part={"shape": "mesh", "data": table, "length_unit": "mm", "stress_unit": "MPa"},
    ...     requirement={"failure_probability": 1e-3},
    ... )
    >>> bayesfrac.plots.risk_location(review, view="xy").get_xlabel()
    'x [mm]'
    """
    review = canvas.as_review(source)
    if (log_risks := review.log_risks_by_element) is None:
        raise NothingToPlotError("the part is no mesh, or has no risk")
    mesh = review.limiting(str(review.governing_law))[1].part.body.source
    if mesh is None or (geometry := mesh.geometry()) is None:
        raise NothingToPlotError("the part's table has no columns x, y and z")
    points, blocks = geometry
    centres = np.hstack([[axis[nodes].mean(axis=1) for axis in points.T] for _, nodes in blocks])
    shares = softmax(log_risks)
    density = np.divide(shares, mesh.sizes, out=np.zeros_like(shares), where=mesh.sizes > 0)
    view = view or _widest_view(centres, shares)
    if view not in _VIEWS:
        raise unknown("view", view, _VIEWS)
    across, up = sorted(map("xyz".index, view), key=lambda axis: -np.ptp(centres[axis]))

    ax, relative = canvas.axes_or_new(ax), (density / density.max()).clip(_FAINTEST / 2)
    colours = {
        "norm": LogNorm(_FAINTEST, 1),
        "cmap": colormaps["YlOrRd"].with_extremes(under="0.85"),
    }
    if blocks[0].kind in ELEMENTS and len(density) <= _MOST_OUTLINES:
        drawn = _outlines(ax, points[:, [across, up]], blocks, relative, colours)
    else:
        drawn = _dots(ax, centres[[across, up]], relative, colours)
    worst = density.argmax()
    place = ", ".join(figure(round(x, 4) + 0.0) for x in centres[:, worst])
    label = f"worst: element {mesh.labels[worst]}, at ({place}) mm"
    if (kelvin := mesh.element_temperatures()) is not None:
        label += f" and {celsius(round(kelvin[worst] - 273.15) + 273.15)}"
    ax.plot(*centres[[across, up], worst], "o", mfc="none", color="0.1", markersize=11, label=label)
    ax.figure.colorbar(drawn, ax=ax, label="Risk per size, over the highest", extend="min")
    ax.set(xlabel=f"{'xyz'[across]} [mm]", ylabel=f"{'xyz'[up]} [mm]")
    if np.ptp(centres[up]) > np.ptp(centres[across]) / 8:
        ax.set_aspect("equal", adjustable="datalim")
    ax.grid(visible=False)
    canvas.legend(ax)
    return ax


def _outlines(
    ax: Axes, points: Floats, blocks: list[Block], risks: Floats, colours: dict[str, Any]
) -> Collection:
    faces, values, start = [], [], 0
    for kind, nodes in blocks:
        cell = ELEMENTS[kind].cell
        for face in cell.faces if ELEMENTS[kind].dimension == 3 else [range(len(cell.corners))]:
            faces += list(points[nodes[:, list(face)]])
            values += list(risks[start : start + len(nodes)])
        start += len(nodes)
    order = np.argsort(values)
    drawn = PolyCollection([faces[index] for index in order], edgecolors="face", **colours)
    drawn.set(array=np.array(values)[order], linewidth=0.3, rasterized=True)
    ax.add_collection(drawn)
    return drawn


def _dots(ax: Axes, centres: Floats, risks: Floats, colours: dict[str, Any]) -> Collection:
    """One for each pixel keeps the figure small, and the worst element in sight."""
    order = np.argsort(-risks)
    pixels = np.round(centres[:, order] * _PIXELS / max(np.ptp(centres[0]), 1e-9))
    shown = order[np.sort(np.unique(pixels, axis=1, return_index=True)[1])][::-1]
    size = float(np.clip(2e4 / len(shown), 3, 40))
    across, up = centres[:, shown]
    return ax.scatter(across, up, size, risks[shown], linewidths=0, rasterized=True, **colours)


def _widest_view(centres: Floats, shares: Floats) -> str:
    """The longest axis, and the one of the others along which the risk spreads more."""
    extent = np.ptp(centres, axis=1)
    spread = np.sqrt(np.square(centres - (centres @ shares)[:, None]) @ shares) + extent / 10
    spread[extent.argmax()] = np.inf
    return "xyz".replace("xyz"[spread.argmin()], "")


def risk_in_time(source: Review | Fit, ax: Axes | None = None, *, law: str | None = None) -> Axes:
    """Plot the probability that the part has failed by each time in its life.

    The part is under its service stress, or at the design value if the requirement has no stress.
    The time of a transient counts from its first step.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose requirement has a life, or whose part has a transient.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the time in s, h or years across and the probability up, both on log scales.

    Raises
    ------
    InputError
        If the requirement has no life, or if the part has no risk within it.

    Examples
    --------
    >>> import bayesfrac
    >>> review = bayesfrac.review(
    ...     {"parameters": {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}},
    ...     part={"shape": "uniform", "volume": "1 cm^3"},
    ...     requirement={"stress": "50 MPa", "life": "1000 yr"},
    ... )
    >>> bayesfrac.plots.risk_in_time(review).get_xlabel()
    'Time in service [yr]'
    """
    review, fit = canvas.as_review(source), canvas.chosen_fit(source, law)
    service, stress = review.requirement, review.typical_stress(fit.law)
    steps = review.part.body.fields.times if review.part.body.fields else ()
    life = service.life or (None if fit.material.ageings else review.part.body.period)
    if life is None or not stress:
        raise NothingToPlotError("the requirement needs a life, and a stress or a design value")
    rows = np.array(steps or (service.history.times if service.history else [life]))
    first = min(rows[rows > 0][0] / (2 if steps else 10), life / (1e2 if service.period else 1e5))
    if not fit.material.reach.fast_fracture:
        first = min(max(first, fit.observations.time[fit.observations.failed].min()), life / 2)
    rows = rows[(rows > first) & (rows <= life)][:: 1 + len(rows) // _TIMES]
    times = np.unique([*np.geomspace(first, life, _TIMES // 2 if steps else _TIMES), *rows])
    risk, levels = review.risk(fit.law).thinned(_DRAWS), [0.5, service.credibility]
    log_hazards = [np.quantile(risk.log_hazard(np.log(stress), x), levels) for x in np.log(times)]
    median, bound = np.exp(log_failure_probability(NUMPY, np.transpose(log_hazards)).clip(-600))
    if bound[-1] < 1e-100:
        raise NothingToPlotError("the part has no risk within its life")

    unit, hours = time_scale(life)
    ax, colour = canvas.axes_or_new(ax), canvas.style_of(fit.law)[0]
    ax.plot(times / hours, bound, color=colour, label=f"{figure(100 * levels[1])} % bound")
    ax.plot(times / hours, median, color=colour, linestyle="--", linewidth=0.9, label="median")
    marks = [bound[-1], max(median[0], bound[-1] / 1e7)]
    if target := service.failure_probability:
        ax.axhline(target, color="0.1", linestyle="-.", linewidth=0.8, label="target")
        marks.append(np.clip(target, bound[-1] / 1e4, bound[-1] * 1e4))
    limits = min(marks) / 2, min(2 * max(marks), 1.2)
    ax.set(yscale="log", ylim=limits, ylabel="Failure probability so far")
    ax.set_title(f"{law_in_words(fit.law)}, at {figure(stress)} MPa", size=10)
    canvas.log_ticks(ax.yaxis, *limits)
    canvas.log_abscissa(ax, times[0] / hours, times[-1] / hours, f"Time in service [{unit}]")
    canvas.legend(ax, ncols=3)
    return ax
