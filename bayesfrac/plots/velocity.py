"""The crack velocity under each form, beside the tests and the service."""

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.ageing.arrhenius import REFERENCE
from bayesfrac.ageing.crack_growth import CrackGrowth
from bayesfrac.checks import crack_velocity as velocity
from bayesfrac.core.fit import Fit
from bayesfrac.laws.titles import form_in_words
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import BAND, COLOURS, NothingToPlotError
from bayesfrac.prediction.risk import Risk
from bayesfrac.verdict.forms import outcomes
from bayesfrac.verdict.review import Review

_DRAWS = 2000
_MM_PER_H_IN_M_PER_S = 1 / 3.6e6
_DASHES = ("-", "--", "-.", ":")


def crack_velocity(source: Review | Fit, ax: Axes | None = None, *, law: str | None = None) -> Axes:
    """Plot the crack velocity against the stress intensity.

    The points pair strengths and lifetimes by rank, after Fett and Munz, and assume no law. Each
    form of crack growth that was fitted has its median and a 90 % band. The speeds that the tests
    reached are shaded, and a line marks the speed that the service needs.

    Parameters
    ----------
    source : Review or Fit
        The result of a study with failures by crack growth.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with K/KIc across. The velocity is in m/s if the toughness is known.

    Raises
    ------
    InputError
        If the study lacks failures by crack growth, or has only lifetimes.

    Examples
    --------
    >>> import bayesfrac
    >>> held = {"stress [MPa]": [200, 200, 200], "time [h]": [0.4, 3, 25]}  # simulated
    >>> known = {"m": 15, "sigma_0": "420 MPa", "n": 20, "B": "0.3 MPa^2 h"}
    >>> fit = bayesfrac.fit(held, parameters=known)
    >>> bayesfrac.plots.crack_velocity(fit).get_yscale()
    'log'
    """
    review, fit = canvas.as_review(source), canvas.chosen_fit(source, law)
    own, risk = review.limiting(fit.law)
    observations = own.observations
    has_b = velocity.grows_cracks(risk) and risk.material.reach.fast_fracture
    if not has_b or not (observations.timed & observations.failed).any():
        raise NothingToPlotError("v(K) needs strengths, and specimens that failed by crack growth")
    ax = canvas.axes_or_new(ax)
    scale, label = 1.0, "v (Y/KIc)² [1/(MPa² h)]"
    if (flaw_scale := velocity.flaw_scale(risk.draws)) is not None:
        scale, label = flaw_scale * _MM_PER_H_IN_M_PER_S, "Crack velocity [m/s]"

    tested = velocity.tested_log_intensity(risk, observations)
    speeds = scale * velocity.median_velocity(risk, np.array([tested.min(), tested.max()]))
    ax.axhspan(*speeds, color="0.92", zorder=0, label="speeds in the tests")
    lowest, slowest = min(np.exp(tested.min()), 0.7), speeds[0]
    if (stress := review.typical_stress(fit.law)) and risk.service.life:
        service = velocity.service_log_intensity(risk, stress)
        needed = scale * velocity.median_velocity(risk, service)
        ax.axhline(needed, color="0.1", linestyle=":", label="speed that service needs")
        lowest, slowest = min(lowest, np.exp(service)), min(slowest, needed)
    if (curve := velocity.curve_beside(risk, observations)) is not None:
        points = curve.intensity, scale * curve.velocity
        ax.plot(*points, "o", color="0.15", markersize=3, label="model-free", zorder=3)
        lowest = min(lowest, *curve.intensity)

    grid = np.geomspace(0.8 * lowest, 1, 200)
    for index, (words, other) in enumerate(_risks(review, fit, own).items()):
        by_draw = scale * velocity.scaled_velocity(other.thinned(_DRAWS), grid)
        lower, median, upper = np.quantile(by_draw, BAND, axis=1).clip(1e-300)
        colour = COLOURS[index % len(COLOURS)]
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(grid, median, _DASHES[index % len(_DASHES)], color=colour, label=words)
    if isinstance(risk.ageing, CrackGrowth):
        limit = velocity.POWER_LAW_LIMIT
        ax.axvline(limit, color="0.4", linewidth=0.8, label=f"K/KIc = {limit}")
    fastest = max(speeds[1], scale * velocity.median_velocity(risk, 0.0))
    ax.set(yscale="log", ylabel=label, ylim=(slowest / 100, fastest * 100))
    ax.set_title(canvas.title(fit.law, risk.medians.get(REFERENCE.name)), size=10)
    canvas.log_ticks(ax.yaxis, *ax.get_ylim())
    canvas.log_abscissa(ax, grid[0], 1.0, "Stress intensity over toughness, K/KIc")
    canvas.legend(ax, ncols=2)
    return ax


def _risks(review: Review, fit: Fit, limiting: Fit) -> dict[str, Risk]:
    """Return that of the limiting population under each form, by the form's label."""
    place, found = fit.one_by_one.index(limiting), {}
    for form, outcome in outcomes(review).items():
        if (other := outcome.fits.get(fit.law)) and other.material.reach.fast_fracture:
            own = other.one_by_one[place]
            words = form_in_words(form).removeprefix("the ")
            words += " (rejected)" if outcome.rejected else ""
            found[words] = Risk.of(own, review.part.holding(own.study.flaws), review.requirement)
    return found
