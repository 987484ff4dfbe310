"""report.html: one file that needs nothing else."""

import base64
import io
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from bayesfrac import __version__
from bayesfrac.outcome import Review
from bayesfrac.report import content, plots, time_plots


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _probability_plots(review: Review) -> list[tuple[str, str]]:
    evidence = review._setting.evidence
    has_strengths = (~evidence.held & ~evidence.broke_on_loading & ~evidence.summarised).any()
    kinds = {"strengths": has_strengths, "lifetimes": evidence.held.any()}
    named = (evidence.failed & ~evidence.origin_unknown).sum()
    known = named / evidence.failed.sum() if named else 1.0
    images = []
    for kind in (kind for kind, is_tested in kinds.items() if is_tested):
        for law, whole in review.fits.items():
            for origin, fit in (whole._populations or {"": whole}).items():
                figure = Figure(figsize=(4.6, 4.5), layout="constrained")
                axes = plots.probability_plot(
                    figure.subplots(),
                    fit,
                    lifetimes=kind == "lifetimes",
                    known_share=known if origin else 1.0,
                )
                if origin:
                    axes.set_title(
                        f"{law}, origin {origin}\n(others as run-outs; unknown ones shared out)",
                        size=10,
                    )
                images.append((f"Probability plot of the {kind} under {law}", _embedded(figure)))
    return images


def _design_plot(review: Review) -> str | None:
    if not review.fits or review._requirement.failure_probability is None:
        return None
    figure = Figure(figsize=(8.5, 4), layout="constrained")
    plots.design_plot(figure.subplots(), review)
    return _embedded(figure)


def _time_plots(review: Review) -> list[tuple[str, str]]:
    """Each with its caption."""
    if not review.fits:
        return []
    law = review.governing_law or next(iter(review.fits))
    fit, evidence, images = review.fits[law], review._setting.evidence, []

    def add(caption: str, plot: Callable[..., object], *arguments: object) -> None:
        figure = Figure(figsize=(4.6, 3.8), layout="constrained")
        plot(figure.subplots(), *arguments)
        images.append((caption, _embedded(figure)))

    if "B" in fit.posterior and (evidence.timed & evidence.failed).any():
        caption = (
            "Crack velocity. Any points pair strengths and lifetimes by rank and assume no law; "
            "where they leave the 90 % band in a bend, the power law does not hold."
        )
        add(caption, time_plots.velocity_plot, review, fit)
    if review._risk(law).ages:
        caption = "Stress against life without a proof test: medians and 90 % bands."
        add(caption, time_plots.nomograph, review, fit)
    if (history := review.bundle_history) is not None:
        for name in history:
            add(
                "A large bundle in service, in the draw of median life.",
                time_plots.bundle_plot,
                history,
                name,
            )
    return images


def render_page(review: Review, risk_map_note: str | None) -> str:
    environment = Environment(
        loader=PackageLoader("bayesfrac.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        setting=review._setting,
        answer=content.answer(review),
        verdict=review.verdict,
        warnings=review.warnings,
        prediction_tables=content.prediction_tables(review),
        design_plot=_design_plot(review),
        probability_plots=_probability_plots(review),
        time_plots=_time_plots(review),
        comparison_tables=content.comparison_tables(review) + content.group_tables(review),
        parameter_tables=[content.parameter_table(fit) for fit in review.fits.values()],
        risk_map_note=risk_map_note,
        version=__version__,
    )
