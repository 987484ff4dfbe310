"""The figures that a review has something for, as images to embed."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from bayesfrac import plots
from bayesfrac.errors import own_warning_filters
from bayesfrac.plots.canvas import NothingToPlotError, chosen_fit
from bayesfrac.plots.positions import has_several_curves
from bayesfrac.progress import step
from bayesfrac.verdict.review import Review

# Inches. The page shows them all at about the same scale.
_WIDE, _HALF = (8.6, 3.9), (4.3, 4.4)
# Text stays text, so that the browser's fonts serve any script; and no id is random.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "bayesfrac"}


class Wanted(NamedTuple):
    section: str
    caption: str
    plot: Callable[..., Any]
    size: tuple[float, float]
    options: dict[str, Any] = {}  # noqa: RUF012


class Image(NamedTuple):
    caption: str
    source: str
    is_wide: bool


def _wanted(review: Review) -> Iterator[Wanted]:
    yield Wanted(
        "budget",
        "Where the strength goes. The first steps are medians, under the best-scoring law if there "
        "are several. The doubt about its parameters follows, and then any stricter law.",
        plots.strength_budget,
        (_WIDE[0], 3.3),
    )
    yield Wanted(
        "design",
        "Failure probability against stress. The markers are the laws' design values."
        + (
            " Left of the grey range, nothing has been tested." if review.study.observations else ""
        ),
        plots.failure_probability,
        _WIDE,
    )
    yield Wanted(
        "design",
        "Strength against size, from the specimens out to the part. Bands hold 90 %. Curves are "
        "for uniform tension without a proof test; markers are the part's own design values.",
        plots.size_scaling,
        _WIDE,
    )
    caption = "Strength against temperature, with its 90 % band, and the part's temperatures."
    yield Wanted("design", caption, plots.strength_in_heat, _WIDE)
    caption = "Where the risk lies, by element. Of those behind each other, the worst is shown."
    yield Wanted("design", caption, plots.risk_location, _WIDE)
    for quantity in ("load", "temperature"):
        caption = f"The {quantity} in one pass of the history."
        yield Wanted("inputs", caption, plots.history, (_WIDE[0], 2.4), {"quantity": quantity})
    yield from _probability_plots(review)
    caption = "When the risk accrues. Where the curve is level, the part takes no further harm."
    yield Wanted("time", caption, plots.risk_in_time, _HALF)
    yield Wanted(
        "time",
        "Crack velocity under each form, with 90 % bands. Any points pair strengths and lifetimes "
        "by rank and assume no form. Below the grey range, no test tells the forms apart.",
        plots.crack_velocity,
        _HALF,
    )
    caption = "Stress against cycles: where half the specimens fail, with 90 % bands."
    yield Wanted("time", caption, plots.stress_cycles, _HALF)
    caption = "Stress against life without a proof test: medians and 90 % bands."
    yield Wanted("time", caption, plots.nomograph, _HALF)
    for name in review.bundle_history or ():
        caption = "A large bundle in service, in the draw of median life."
        yield Wanted("time", caption, plots.bundle_history, (_HALF[0], 3.2), {"quantity": name})
    caption = "How well each law predicts the specimens. One whose bar misses zero is rejected."
    yield Wanted("comparison", caption, plots.comparison, (_WIDE[0], 1.8))


def _probability_plots(review: Review) -> Iterator[Wanted]:
    def wanted(caption: str, **options: Any) -> Wanted:
        return Wanted("specimens", caption, plots.probability, _HALF, options)

    observations = review.study.observations
    has_strengths = observations.single_strengths.any()
    views = [(law, "duxbury-leath" if law == "duxbury-leath" else "weibull") for law in review.fits]
    if "duxbury-leath" not in review.fits and not observations.has_bundles:
        views.append((chosen_fit(review, None).law, "duxbury-leath"))
    for law, coordinates in views if has_strengths else ():
        fit, words = review.fits[law], f"Strengths in {coordinates.title()} coordinates"
        for origin, own in (fit.by_origin or {"": fit}).items():
            options = {"law": law, "coordinates": coordinates, "origin": origin or None}
            yield wanted(f"{words}.", **options)
            if has_several_curves(own.observations, lifetimes=False):
                yield wanted(f"{words}, normalised to one specimen.", **options, normalised=True)
    for law, fit in review.fits.items():
        for label in list(fit.by_origin) or [""]:
            yield wanted(
                "Lifetimes in Weibull coordinates.", law=law, lifetimes=True, origin=label or None
            )


def figures(review: Review) -> Iterator[tuple[Wanted, Figure]]:
    for wanted in _wanted(review) if review.fits else ():
        figure = Figure(figsize=wanted.size, layout="constrained")
        try:
            wanted.plot(review, figure.subplots(), **wanted.options)
        except NothingToPlotError:
            continue
        yield wanted, figure


def images(review: Review) -> dict[str, list[Image]]:
    """By the section of the page."""
    found: dict[str, list[Image]] = {}
    with (
        step("Drawing"),
        matplotlib.style.context(["default", _SVG]),
        own_warning_filters(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        for wanted, figure in figures(review):
            svg = io.BytesIO()
            figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
            source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
            image = Image(wanted.caption, source, wanted.size[0] == _WIDE[0])
            found.setdefault(wanted.section, []).append(image)
    return found
