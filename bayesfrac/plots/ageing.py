"""The figures on life under load."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.core.fit import Fit
from bayesfrac.errors import unknown
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import BAND, COLOURS, NothingToPlotError
from bayesfrac.prediction.risk import Risk
from bayesfrac.units import HOURS_PER_YEAR, figure
from bayesfrac.verdict.review import Review

_DRAWS = 400


def nomograph(source: Review | Fit, ax: Axes | None = None, *, law: str | None = None) -> Axes:
    """Plot the stress that the part may carry against its life under a constant load.

    There is a median and a 90 % band for each of three failure probabilities.

    Parameters
    ----------
    source : Review or Fit
        The result of a study with crack growth, or with oxidation at a temperature.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    law : str, optional
        The name of the fitted law to show. By default it is the governing one.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the life in h across and the peak stress in MPa up.

    Raises
    ------
    InputError
        If the material does not weaken in time, or the part has several stress fields.

    Examples
    --------
    >>> import bayesfrac
    >>> known = {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}
    >>> bayesfrac.plots.nomograph(bayesfrac.fit({"parameters": known})).get_ylabel()
    'Peak stress in the part [MPa]'
    """
    review, fit = canvas.as_review(source), canvas.chosen_fit(source, law)
    service, observations = review.requirement, review.study.observations
    canvas.check_follows_stress(review)
    steady = replace(service.without_proof().steady(), temperature=service.warmest)
    risk = Risk.of(fit, review.part, steady).thinned(_DRAWS)
    if risk.superposed:
        raise NothingToPlotError(
            "a nomograph is for a part with one steady field at one temperature"
        )
    if not risk.ages:
        raise NothingToPlotError("a nomograph needs crack growth, or oxidation at a temperature")
    shortest = (
        1e-2 if fit.material.reach.fast_fracture else observations.time[observations.failed].min()
    )
    life, ax = service.life or 100 * HOURS_PER_YEAR, canvas.axes_or_new(ax)
    lives = np.geomspace(min(shortest, life), 100 * max(life, shortest), 24)
    target = service.failure_probability or 1e-3
    levels = sorted({0.5, target, target / 1000}, reverse=True)
    for colour, dashes, level in zip(COLOURS, ("--", "-", "-."), levels, strict=False):
        roots = [risk.log_stress_at(level, log_life) for log_life in np.log(lives)]
        lower, median, upper = np.exp(np.quantile(roots, BAND, axis=1, method="inverted_cdf"))
        ax.fill_between(lives, lower, upper, color=colour, alpha=0.2, linewidth=0)
        ax.plot(lives, median, dashes, color=colour, label=f"F = {figure(level)}")
    if service.life and service.stress and not service.load_in_time:
        ax.plot(service.life, service.stress, "k+", markersize=10, label="requirement")
    ax.set(ylim=(0, None), ylabel="Peak stress in the part [MPa]")
    follows = any(ageing.follows_temperature for ageing in fit.material.ageings)
    ax.set_title(canvas.title(fit.law, service.warmest if follows else None), size=10)
    canvas.log_abscissa(ax, lives[0], lives[-1], "Life under constant load [h]")
    canvas.legend(ax, ncols=2)
    return ax


def bundle_history(
    source: Review | Fit, ax: Axes | None = None, *, quantity: str = "fibre_stress"
) -> Axes:
    """Plot what happens in a large bundle of oxidising fibres, up to its collapse.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose part is a bundle, with a stress and a temperature.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    quantity : {"fibre_stress", "broken_fraction", "strain"}
        What to show. The strain needs the fibres' `youngs_modulus`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the time in h across, and up the stress in MPa or a share in per cent.

    Raises
    ------
    InputError
        If the part is no oxidising bundle, or collapses on loading.

    Examples
    --------
    >>> import bayesfrac
    >>> known = {"m": 3.8, "sigma_0": "1.8 GPa", "toughness": "0.8 MPa m^0.5"}
    >>> known |= {"geometry_factor": 1, "activation_temperature": "8887 K"}
    >>> review = bayesfrac.review(
    ...     {"flaws": "length", "parameters": known | {"oxidation_prefactor": "84120 nm^2/min"}},
    ...     part={"shape": "bundle", "fibres": 100, "length": "1 mm"},
    ...     requirement={"stress": "500 MPa", "life": "1 h", "temperature": "900 degC"},
    ... )
    >>> bayesfrac.plots.bundle_history(review).get_ylabel()
    'Fibre stress [MPa]'
    """
    if (history := canvas.as_review(source).bundle_history) is None:
        raise NothingToPlotError("the part is no bundle that oxidises under a stress it can carry")
    if quantity not in history.data_vars:
        raise unknown("quantity", quantity, map(str, history.data_vars))
    is_stress, ax = quantity == "fibre_stress", canvas.axes_or_new(ax)
    values = history[quantity].values * (1 if is_stress else 100)
    ax.plot(history["time"], values, color=COLOURS[0])
    ax.plot(history["time"][-1], values[-1], "x", color=COLOURS[1], label="collapse")
    words = quantity.replace("_", " ").capitalize()
    ax.set(xlim=(0, None), xlabel="Time [h]", ylabel=f"{words} [{'MPa' if is_stress else '%'}]")
    ax.legend(fontsize=8.5, loc="upper left", frameon=False)
    return ax
