"""The figures on crack growth and oxidation."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from bayesfrac.bodies.spectrum import Floats
from bayesfrac.design import crack_velocity
from bayesfrac.design.risk import Risk, solve_rising
from bayesfrac.inference.fit import Fit
from bayesfrac.outcome import Review
from bayesfrac.report.plots import COLOURS, MARKERS, log_abscissa
from bayesfrac.units import HOURS_PER_YEAR, figure

_BAND = [0.05, 0.5, 0.95]
_DRAWS = 400
_MM_PER_H_IN_M_PER_S = 1 / 3.6e6


def velocity_plot(axes: Axes, review: Review, fit: Fit) -> Axes:
    """The model-free v(K) over the posterior band of the power law."""
    risk, evidence = review._risk(fit.law), review._setting.evidence
    curve = crack_velocity.model_free_curve(evidence)
    scale, label = 1.0, "v (Y/K$_{Ic}$)² [1/(MPa² h)]"
    if (flaw_scale := crack_velocity.flaw_scale(risk.draws)) is not None:
        scale, label = flaw_scale * _MM_PER_H_IN_M_PER_S, "Crack velocity [m/s]"

    tested = np.exp(crack_velocity.tested_log_intensity(risk.draws, evidence))
    axes.axvspan(tested.min(), tested.max(), color="0.92", zorder=0, label="tested")
    lowest = min(tested.min(), *([] if curve is None else curve.intensity), 0.7)
    if (stress := review._typical_stress(fit.law)) and risk.service.life:
        service = np.exp(crack_velocity.service_log_intensity(risk, stress))
        axes.axvline(service, color="0.2", linestyle=":", label="critical flaw in service")
        lowest = min(lowest, service)
    grid = np.geomspace(0.95 * lowest, 1, 50)
    lower, median, upper = scale * np.quantile(
        crack_velocity.power_law_velocity(risk.draws, grid), _BAND, axis=1
    )
    axes.fill_between(grid, lower, upper, color=COLOURS[0], alpha=0.2, linewidth=0)
    axes.plot(grid, median, color=COLOURS[0], label=f"power law ({fit.law})")
    if curve is not None:
        axes.plot(
            curve.intensity,
            scale * curve.velocity,
            MARKERS[0],
            color=COLOURS[1],
            markersize=3.5,
            label="model-free",
        )
    axes.axvline(
        crack_velocity.POWER_LAW_LIMIT, color="0.4", linewidth=0.8, label="K/K$_{Ic}$ = 0.75"
    )
    axes.set(yscale="log", ylabel=label)
    log_abscissa(axes, grid[0], 1.0, "K/K$_{Ic}$")
    axes.legend(fontsize=8, loc="lower right")
    return axes


def _log_stress_at(risk: Risk, probability: float, log_time: float) -> Floats:
    log_level = np.log(-np.log1p(-probability))
    return solve_rising(lambda x, which: risk.log_hazard(x, log_time, which) - log_level, len(risk))


def nomograph(axes: Axes, review: Review, fit: Fit) -> Axes:
    """The part's stress against its life under constant load, for several failure probabilities."""
    service, evidence = review._requirement, review._setting.evidence
    steady = replace(service.without_proof(), history=None)
    risk = Risk.of(fit, review._part, steady).thinned(_DRAWS)
    shortest = evidence.time[evidence.failed].min() if fit._formulation.lifetimes_alone else 1e-2
    life = service.life or 100 * HOURS_PER_YEAR
    lives = np.geomspace(min(shortest, life), 10 * max(life, shortest), 20)
    target = service.failure_probability or 1e-3
    for colour, level in zip(
        COLOURS, sorted({0.5, target, target / 1000}, reverse=True), strict=False
    ):
        roots = [_log_stress_at(risk, level, each) for each in np.log(lives)]
        lower, median, upper = np.exp(np.quantile(roots, _BAND, axis=1, method="inverted_cdf"))
        axes.fill_between(lives, lower, upper, color=colour, alpha=0.2, linewidth=0)
        axes.plot(lives, median, color=colour, label=f"F = {figure(level)}")
    if service.life and service.stress and not service.history:
        axes.plot(service.life, service.stress, "k+", markersize=10, label="requirement")
    axes.set(ylim=(0, None), ylabel="Peak stress in the part [MPa]")
    log_abscissa(axes, lives[0], lives[-1], "Life under constant load [h]")
    axes.legend(fontsize=8, title=fit.law, title_fontsize=8)
    return axes


def bundle_plot(axes: Axes, history: xr.Dataset, name: str) -> Axes:
    """One quantity of a bundle's history, up to its collapse."""
    is_stress = name == "fibre_stress"
    values = history[name].values * (1 if is_stress else 100)
    axes.plot(history["time"], values, color=COLOURS[0])
    axes.plot(history["time"][-1], values[-1], "x", color=COLOURS[1], label="collapse")
    words = name.replace("_", " ").capitalize()
    axes.set(xlim=(0, None), xlabel="Time [h]", ylabel=f"{words} [{'MPa' if is_stress else '%'}]")
    axes.grid(color="0.9")
    axes.legend(fontsize=8, loc="upper left")
    return axes
