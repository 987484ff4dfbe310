"""The figures on the design value, and on the choice between the laws."""

import textwrap
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.bodies.body import Body, Part, reference_body
from bayesfrac.bodies.spectrum import SIZE_UNITS
from bayesfrac.checks.comparison import MIN_DIFFERENCE, MIN_STANDARD_ERRORS
from bayesfrac.core.fit import Fit
from bayesfrac.core.logged import WARMER_STRENGTH
from bayesfrac.laws.maths import NUMPY, log_failure_probability
from bayesfrac.laws.titles import law_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import COLOURS, NothingToPlotError
from bayesfrac.prediction.risk import Risk
from bayesfrac.prediction.unseen import stated_bound
from bayesfrac.service.requirement import Requirement
from bayesfrac.units import celsius, figure
from bayesfrac.verdict.review import Review

_DRAWS = 1000
_LABEL_WIDTH = 50  # characters; a longer line takes the room of the bars


def failure_probability(source: Review | Fit, ax: Axes | None = None) -> Axes:
    """Plot the part's failure probability against its peak stress, under each law.

    Solid curves are the safe-side bounds, and dashed curves are the medians.

    Parameters
    ----------
    source : Review or Fit
        The result of a study that has a requirement.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the stress in MPa across and the probability up, both on log scales.

    Raises
    ------
    InputError
        If the study has no requirement, or has only lifetimes at one stress.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> bayesfrac.plots.failure_probability(review).get_xlabel()
    'Peak stress [MPa]'
    """
    review = canvas.as_review(source)
    canvas.check_follows_stress(review)
    requirement, observations = review.requirement, review.study.observations
    if not requirement.asks_something:
        raise NothingToPlotError("the study has no requirement")
    target, ax = requirement.failure_probability, canvas.axes_or_new(ax)
    points = {
        law: (found["admissible_stress"].own_bound, target)
        if target
        else (requirement.stress or 0.0, found["failure_probability"].own_bound)
        for law, found in review.estimates.items()
    }
    marks = [requirement.stress, *observations.stress, *(stress for stress, _ in points.values())]
    marks.append(review.design_value)
    floor = (target or np.clip(min(level for _, level in points.values()), 1e-12, 1e-2)) / 100
    stresses = [mark for mark in marks if mark and np.isfinite(mark)] or [1.0]
    count = 30 if review.part.body.fields else 70
    grid = np.geomspace(min(stresses) / 1.6, max(stresses) * 1.4, count)

    if unseen := stated_bound(canvas.chosen_fit(review, None), review.part, requirement):
        log_bounds = np.ravel([unseen.log_hazard(x, requirement.log_life) for x in np.log(grid)])
        bound = np.exp(log_failure_probability(NUMPY, log_bounds).clip(np.log(floor) - 20))
        ax.plot(grid, bound, color="0.1", label=f"unseen flaws, modulus {figure(unseen.modulus)}")
    for law, point in points.items():
        risk, (colour, marker) = review.risk(law).thinned(4 * _DRAWS), canvas.style_of(law)
        levels = [0.5, requirement.credibility]
        log_hazards = [
            np.quantile(risk.log_hazard(x, requirement.log_life), levels) for x in np.log(grid)
        ]
        log_curves = log_failure_probability(NUMPY, np.transpose(log_hazards))
        median, bound = np.exp(np.maximum(log_curves, np.log(floor) - 20))
        ax.plot(grid, bound, color=colour)
        ax.plot(grid, median, color=colour, linestyle="--", linewidth=0.9)
        ax.plot(*point, marker=marker, color=colour, label=review.role(law))

    ax.plot([], [], color="0.4", label=f"{figure(100 * requirement.credibility)} % bound")
    ax.plot([], [], color="0.4", linestyle="--", linewidth=0.9, label="median")
    if target:
        ax.axhline(target, color="0.1", linestyle="-.", linewidth=0.8, label="target")
    if requirement.stress is not None:
        ax.axvline(requirement.stress, color="0.1", linestyle=":", label="service stress")
    if len(observations):
        tested = observations.stress.min() / 1.005, observations.stress.max() * 1.005
        ax.axvspan(*tested, color="0.9", zorder=0, label="tested stresses")
    ax.set(yscale="log", ylim=(floor, 1.5), ylabel="Failure probability of the part")
    canvas.log_ticks(ax.yaxis, floor, 1.5)
    canvas.log_abscissa(ax, grid[0], grid[-1], f"{requirement.stress_in_words.capitalize()} [MPa]")
    canvas.legend(ax, beside=True)
    return ax


def size_scaling(source: Review | Fit, ax: Axes | None = None) -> Axes:
    """Plot how the median strength and the design value fall with size, out to the part.

    The curves are for uniform tension, and leave out any proof test. The markers are the part's own
    design values. With several fracture origins, the figure is that of the governing one.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose specimens and part are not all of one size.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the effective size in mm³, mm² or mm across, and the stress in MPa up.

    Raises
    ------
    InputError
        If there is no range of sizes to show, or if the part is a bundle.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> bayesfrac.plots.size_scaling(review).get_xlabel()
    'Effective size [mm³]'
    """
    review = canvas.as_review(source)
    origin, service = review.governing_origin, review.requirement
    fits = {law: fit.by_origin[origin] if origin else fit for law, fit in review.fits.items()}
    first = fits[canvas.chosen_fit(review, None).law]
    canvas.check_follows_stress(review)
    flaws, reach = first.study.flaws, first.material.reach
    part, observations = review.part.holding(flaws), first.observations
    if observations.has_bundles or part.body.spectrum.fibres:
        raise NothingToPlotError("a bundle has no effective size")
    if first.by_origin or not (reach.fast_fracture or service.failure_probability):
        raise NothingToPlotError("the study needs a failure probability for this figure")

    def effective(body: Body, stress: float, log_life: float | None) -> float:
        risk = Risk.of(first, Part(body), service).thinned(50)
        modulus = np.median(risk.modulus(np.log(stress), log_life))
        return float(body.spectrum.effective_size(np.clip(modulus, 0.5, 500)))

    shown = observations.failed & ~observations.timed
    if coldest := min(first.material.populations[0].retention.temperatures, default=None):
        shown &= observations.temperature < coldest + WARMER_STRENGTH
    typical = float(np.median(observations.stress)) if len(observations) else 1.0
    log_time = None if reach.fast_fracture else 0.0
    of_bodies = np.array([effective(body, typical, log_time) for body in observations.bodies])
    in_service = review.typical_stress(first.law) or typical
    of_part = part.count * effective(part.body, in_service, service.log_life or log_time)
    ends = [of_part, *(of_bodies if len(observations) else [first.study.reference_size])]
    if max(ends) < 1.5 * min(ends):
        raise NothingToPlotError("the specimens and the part are all of one size")
    sizes, ax = np.geomspace(min(ends) / 2, max(ends) * 2, 8), canvas.axes_or_new(ax)

    def curve(fit: Fit, state: Requirement, level: float, quantiles: list[float]) -> np.ndarray:
        risks = (Risk.of(fit, Part(reference_body(size, flaws)), state) for size in sizes)
        roots = [risk.thinned(_DRAWS).log_stress_at(level, state.log_life) for risk in risks]
        return np.exp(np.quantile(roots, quantiles, axis=1, method="inverted_cdf"))

    # No body under uniform tension has the part's own temperatures and steps.
    has_curves = not (part.body.is_heated or part.body.is_transient)
    for law, fit in fits.items():
        colour, marker = canvas.style_of(law)
        if reach.fast_fracture:
            lower, median, upper = curve(
                fit, Requirement(batch=service.batch, temperature=coldest), 0.5, canvas.BAND
            )
            ax.fill_between(sizes, lower, upper, color=colour, alpha=0.15, linewidth=0)
            ax.plot(sizes, median, color=colour, linestyle="--", linewidth=0.9)
        point: tuple[float, float] = (np.nan, np.nan)
        if target := service.failure_probability:
            if has_curves:
                bounds = curve(fit, service.without_proof(), target, [1 - service.credibility])[0]
                ax.plot(sizes, bounds, color=colour)
            point = of_part, review.estimates[law]["admissible_stress"].own_bound
        ax.plot(*point, marker=marker, color=colour, label=review.role(law))
    if reach.fast_fracture:
        ax.plot(
            [],
            [],
            color="0.4",
            linestyle="--",
            linewidth=0.9,
            label=f"median inert strength{f' at {celsius(coldest)}' if coldest else ''}",
        )
    if service.failure_probability and has_curves:
        ax.plot([], [], color="0.4", label="design value")
    for rows, marker, label in (
        (~observations.summarised, ".", "specimens"),
        (observations.summarised, "*", "published"),
    ):
        if (rows := rows & shown).any():
            points = of_bodies[observations.body[rows]], observations.stress[rows]
            many = rows.sum() > canvas.MANY_POINTS
            ax.plot(*points, marker, color="0.15", alpha=0.6, label=label, rasterized=many)
    drawn = np.concatenate([line.get_ydata() for line in ax.lines])
    if not len(drawn := drawn[np.isfinite(drawn) & (drawn > 0)]):
        raise NothingToPlotError("no law gives a finite strength for these sizes")
    ax.set_ylim(drawn.min() / 1.2, drawn.max() * 1.3)
    ax.axvline(of_part, color="0.1", linestyle=":", label="the part")
    ax.set(yscale="log", ylabel="Peak stress [MPa]")
    canvas.log_ticks(ax.yaxis, *ax.get_ylim())
    unit = SIZE_UNITS[flaws].replace("^3", "³").replace("^2", "²")
    canvas.log_abscissa(ax, sizes[0], sizes[-1], f"Effective size [{unit}]")
    canvas.legend(ax, beside=True)
    return ax


def strength_budget(source: Review | Fit, ax: Axes | None = None) -> Axes:
    """Plot the steps from the specimens' characteristic strength down to the design value.

    Each bar shows what one cause costs, such as the low failure probability, the size of the part,
    the time under load or the uncertainty of the fit.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose requirement has a failure probability.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one bar for each step and the stress in MPa across.

    Raises
    ------
    InputError
        If the study has no finite design value.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> review = bayesfrac.review(study)
    >>> bayesfrac.plots.strength_budget(review).get_xlabel()
    'Peak stress [MPa]'
    """
    review = canvas.as_review(source)
    if (steps := review.budget) is None:
        raise NothingToPlotError("the study has no finite design value")
    first, last, ax = steps[0], steps[-1], canvas.axes_or_new(ax)
    bars = [(first.words, 0.0, first.stress, "0.55", f"{figure(first.stress)} MPa")]
    for before, after in pairwise(s for s in steps if s.cause != "law" or len(review.fits) > 1):
        words = f"× {after.stress / before.stress:.2f} → {figure(after.stress, 3)} MPa"
        colour = COLOURS[1 if after.stress <= before.stress else 2]
        bars.append((after.words, before.stress, after.stress, colour, words))
    is_alone = any(caution.code == "single-law" for caution in review.warnings)
    law = law_in_words(str(review.governing_law))
    result = f"Bound under {law} alone" if is_alone else "Design value"
    bars.append(
        (result, 0.0, last.stress, COLOURS[0], f"{review.stress_in_figures(last.stress)} MPa")
    )
    for row, (_, start, end, colour, words) in enumerate(bars):
        ax.barh(row, end - start, 0.6, left=start, color=colour, edgecolor=colour)
        ax.annotate(
            words,
            (max(start, end), row),
            (5, 0),
            textcoords="offset points",
            va="center",
            size=9,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
    widest = max(step.stress for step in steps)
    if (stress := review.requirement.stress) is not None:
        ax.axvline(
            stress, color="0.1", linestyle=":", label=f"service stress, {figure(stress)} MPa"
        )
        ax.legend(loc="lower right", fontsize=8.5, frameon=False)
    labels = [textwrap.fill(bar[0], _LABEL_WIDTH, break_on_hyphens=False) for bar in bars]
    ax.set_yticks(range(len(bars)), labels, size=9)
    ax.set(xlim=(0, 1.4 * max(widest, stress or 0)), ylim=(len(bars) - 0.5, -0.5))
    ax.set_xlabel("Peak stress [MPa]")
    ax.grid(visible=False, axis="y")
    return ax


def comparison(source: Review, ax: Axes | None = None) -> Axes:
    """Plot each law's leave-one-out (LOO) score against that of the best law.

    A law is rejected if its bar does not reach the line at zero.

    Parameters
    ----------
    source : Review
        A review in which at least two laws were fitted to specimens.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one row for each law and the difference in elpd across, which has no unit.

    Raises
    ------
    InputError
        If fewer than two laws were compared.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 30)
    >>> review = bayesfrac.review(simulated, unit="MPa", laws=["weibull", "duxbury-leath"])
    >>> len(bayesfrac.plots.comparison(review).get_yticks())
    2
    """
    review = canvas.as_review(source)
    if len(review.scores) < 2:
        raise NothingToPlotError("fewer than two laws were compared")
    ax = canvas.axes_or_new(ax)
    for row, (law, score) in enumerate(review.scores.items()):
        reach = max(MIN_DIFFERENCE, MIN_STANDARD_ERRORS * score.elpd_difference_se)
        colour, marker = canvas.style_of(law)
        error = reach if score.elpd_difference else None
        ax.errorbar(score.elpd_difference, row, xerr=error, marker=marker, color=colour, capsize=4)
    ax.axvline(0, color="0.1", linewidth=0.8)
    ax.set_yticks(range(len(review.scores)), [review.role(law) for law in review.scores])
    ax.set(ylim=(len(review.scores) - 0.5, -0.5), xlabel="LOO score against the best law [elpd]")
    return ax
