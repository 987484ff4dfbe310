"""What all figures share: their source, colours, axes and legends."""

from collections.abc import Mapping
from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from bayesfrac.core.fit import Fit
from bayesfrac.errors import InputError, unknown
from bayesfrac.laws import LAWS
from bayesfrac.laws.titles import law_in_words
from bayesfrac.units import celsius, figure
from bayesfrac.verdict.review import Review
from bayesfrac.verdict.reviewing import predicted_under

# Okabe and Ito's colours, which survive colour blindness. Markers repeat them for grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX"
BAND = [0.05, 0.5, 0.95]
MANY_POINTS = 1500  # more are drawn as pixels, to keep a vector image small


class NothingToPlotError(InputError):
    """The study has nothing of what a figure shows."""


def as_review(source: Review | Fit) -> Review:
    if isinstance(source, Fit):
        return predicted_under(source, source.study)
    if not isinstance(source, Review):
        raise InputError(f"expected a Review or a Fit to plot, not a {type(source).__name__}")
    if not source.fits:
        raise NothingToPlotError("no law has a fit")
    return source


def chosen_fit(source: Review | Fit, law: str | None) -> Fit:
    """By default that of the governing law."""
    if isinstance(source, Fit):
        fits: Mapping[str, Fit] = {source.law: source}
        law = law or source.law
    else:
        fits = as_review(source).fits
        law = law or source.governing_law or next(iter(fits))
    if law not in fits:
        raise unknown("fitted law", law, fits)
    return fits[law]


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8.6, 4.6), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    return ax


def check_follows_stress(review: Review) -> None:
    if not all(fit.material.reach.other_stresses for fit in review.fits.values()):
        raise NothingToPlotError("lifetimes at one stress say nothing of any other")


def title(law: str, temperature: float | None) -> str:
    return law_in_words(law) + (f", at {celsius(temperature)}" if temperature else "")


def style_of(law: str) -> tuple[str, str]:
    """The same colour and marker in every figure."""
    index = list(LAWS).index(law) if law in LAWS else len(LAWS) + sum(law.encode()) % 2
    return COLOURS[index], MARKERS[index]


def log_ticks(axis: Axis, lowest: float, highest: float) -> None:
    if highest < 8 * lowest:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    elif highest < 200 * lowest:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=7))
    axis.set_major_formatter(lambda value, _: figure(value))
    axis.set_minor_locator(ticker.NullLocator())


def log_abscissa(ax: Axes, lowest: float, highest: float, label: str) -> None:
    ax.set(xscale="log", xlim=(lowest, highest), xlabel=label)
    log_ticks(ax.xaxis, lowest, highest)


def legend(ax: Axes, *, beside: bool = False, **options: Any) -> None:
    """Outside the axes, where it hides nothing. Labels may hold a user's words: no mathtext."""
    options["loc"] = "upper left" if beside else "upper center"
    options["bbox_to_anchor"] = (1.01, 1) if beside else (0.5, -0.19)
    found = ax.legend(fontsize=8.5, frameon=False, **options)
    for text in found.get_texts():
        text.set_parse_math(False)
