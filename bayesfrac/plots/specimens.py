"""The specimens against a fitted law."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.core.fit import Fit
from bayesfrac.errors import unknown
from bayesfrac.laws.maths import log_hazard_at
from bayesfrac.laws.titles import law_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import NothingToPlotError
from bayesfrac.plots.positions import groups, log_hazard_like
from bayesfrac.units import figure
from bayesfrac.verdict.review import Review

COORDINATES = ("weibull", "duxbury-leath")
_DRAWS = 1000
_PERCENT_TICKS = np.array([0.01, 0.1, 1, 5, 20, 50, 90, 99.9])


def probability(
    source: Review | Fit,
    ax: Axes | None = None,
    *,
    law: str | None = None,
    coordinates: str = "weibull",
    normalised: bool = False,
    lifetimes: bool | None = None,
    origin: str | None = None,
) -> Axes:
    """Draw a probability plot of the specimens, over a law's posterior median and 90 % band.

    Parameters
    ----------
    source : Review or Fit
        The result of a study that has specimens.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.
    coordinates : {"weibull", "duxbury-leath"}
        The law that appears as a straight line. The stress axis is even in ln σ for Weibull's law,
        and in σ^-μ for Duxbury-Leath's.
    normalised : bool
        Whether the law moves every specimen to the size and the stress of the middle one, so that
        all fall on one curve. This follows van den Born et al.
    lifetimes : bool, optional
        Whether to show lifetimes instead of strengths. By default they are shown only if there are
        no strengths.
    origin : str, optional
        The fracture origin to show, with the failures from other origins counted as run-outs. By
        default it is the first.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the strength in MPa or the lifetime in h across, and the failure probability
        in % up.

    Raises
    ------
    InputError
        If the study has no single specimens of the kind that is asked for.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> fit = bayesfrac.fit(simulated, unit="MPa")
    >>> bayesfrac.plots.probability(fit).get_xlabel()
    'Strength [MPa]'
    """
    whole = canvas.chosen_fit(source, law)
    fit, title, known_share = _of_origin(whole, origin)
    observations = fit.observations
    has_strengths = observations.single_strengths.any()
    lifetimes = (
        bool(observations.held.any() and not has_strengths) if lifetimes is None else lifetimes
    )
    if coordinates not in COORDINATES:
        raise unknown("coordinates", coordinates, COORDINATES)
    if not (observations.held.any() if lifetimes else has_strengths):
        raise NothingToPlotError(
            f"the study has no single {'lifetimes' if lifetimes else 'strengths'}"
        )
    if lifetimes and coordinates != "weibull":
        raise NothingToPlotError("Duxbury-Leath coordinates are for strengths, not lifetimes")

    found = groups(fit, lifetimes=lifetimes, normalised=normalised)
    found = [group._replace(ordinates=group.ordinates - np.log(known_share)) for group in found]
    values = np.concatenate([group.failures for group in found])
    if not len(values):
        values = observations.lower[observations.held == lifetimes]
    margin = max(1.05, (values.max() / values.min()) ** 0.08)
    grid = np.geomspace(values.min() / margin, values.max() * margin, 40)

    ax = canvas.axes_or_new(ax)
    for group, colour, marker in zip(found, canvas.COLOURS, canvas.MARKERS, strict=False):
        curves = log_hazard_like(fit, group.like, grid, _DRAWS)
        lower, median, upper = np.maximum(np.quantile(curves, canvas.BAND, axis=0), -50)
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.15, linewidth=0)
        ax.plot(grid, median, color=colour, linewidth=1.2)
        label = group.label + (f" ({group.runouts} ran out)" if group.runouts else "")
        ax.plot(
            group.failures,
            group.ordinates,
            marker,
            color=colour,
            markersize=3.5,
            label=wrapped(label),
            rasterized=len(group.failures) > canvas.MANY_POINTS,
        )

    least = min((group.ordinates.min(initial=-3.0) for group in found), default=-3.0)
    percent_ordinate(ax, least)
    ax.set_title(title, size=10, parse_math=False)
    if coordinates == "weibull":
        canvas.log_abscissa(
            ax, grid[0], grid[-1], "Lifetime [h]" if lifetimes else "Strength [MPa]"
        )
    else:
        mu = float(np.median(fit.posterior.get(fit.material.law.stress_exponent, 1.0)))
        _reciprocal_abscissa(ax, grid[0], grid[-1], mu)
    canvas.legend(ax)
    return ax


def percent_ordinate(ax: Axes, least: float) -> None:
    """Even in ln H from just below `least`, and labelled with the failure probability."""
    ax.set_yticks(log_hazard_at(_PERCENT_TICKS / 100), map(figure, _PERCENT_TICKS))
    ax.set(ylim=(least - 0.7, 2.3), ylabel="Failure probability [%]")


def wrapped(words: str, width: int = 48) -> str:
    printable = "".join(char if char.isprintable() else " " for char in words)
    return textwrap.fill(printable, width, max_lines=4, placeholder=" …")


def _of_origin(fit: Fit, origin: str | None) -> tuple[Fit, str, float]:
    """Its fit, a title, and the share of failures of known origin, which stand for the others."""
    populations, observations = fit.by_origin, fit.observations
    if origin is None and not populations:
        return fit, law_in_words(fit.law), 1.0
    if origin is not None and origin not in populations:
        raise unknown("origin", origin, populations)
    origin = origin or next(iter(populations))
    named = (observations.failed & (observations.origin != "")).sum()
    title = wrapped(f"{law_in_words(fit.law)}, origin {origin}", 38) + "\n(the others as run-outs)"
    return populations[origin], title, named / observations.failed.sum() if named else 1.0


def _reciprocal_abscissa(ax: Axes, lowest: float, highest: float, mu: float) -> None:
    """Evenly spaced in -σ^-μ, but labelled with the stress."""
    ax.set_xlim(lowest, highest)
    ax.set_xscale(
        "function",
        functions=(
            lambda stress: -(np.maximum(stress / lowest, 1e-6) ** -mu),
            lambda place: lowest * np.maximum(-place, 1e-12) ** (-1 / mu),
        ),
    )
    even = lowest * np.linspace(1, (highest / lowest) ** -mu, 11)[1::2] ** (-1 / mu)
    ticks = sorted({float(figure(tick, 2 if highest > 1.5 * lowest else 3)) for tick in even})
    ax.set_xticks(ticks, map(figure, ticks))
    scale = "1/σ" if mu == 1 else f"1/σ^{figure(mu, 2)}"
    ax.set(xlim=(lowest, highest), xlabel=f"Strength σ [MPa], on a scale of {scale}")
