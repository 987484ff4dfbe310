"""Groups of specimens beside each other."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from scipy.stats import gaussian_kde

from bayesfrac.core.ranks import weibull_ranks
from bayesfrac.lab.groups import Group, Groups
from bayesfrac.plots import canvas
from bayesfrac.plots.specimens import percent_ordinate, wrapped

_LEVELS, _MOST_DRAWS = (0.9, 0.5), 4000


def _styled(found: Groups) -> Iterator[tuple[str, Group, str, str]]:
    for index, (label, group) in enumerate(found.groups.items()):
        turn, place = divmod(index, len(canvas.COLOURS))
        marker = canvas.MARKERS[(place + turn) % len(canvas.MARKERS)]
        yield wrapped(label).lstrip("_"), group, canvas.COLOURS[place], marker


def weibull_plot(found: Groups, ax: Axes) -> Axes:
    """Draw each group's specimens, moved to the common size, over its median and 90 % band."""
    ax, spectrum = canvas.axes_or_new(ax), found.specimen.body.spectrum
    points, ends = {}, []
    for label, group, _, _ in _styled(found):
        tests, m = group.fit.observations, float(np.median(group.draws.m))
        log_sizes = np.array([body.spectrum.log_effective_size(m) for body in tests.bodies])
        moved = tests.stress * np.exp((log_sizes[tests.body] - spectrum.log_effective_size(m)) / m)
        # Ranks among the survivors of a proof are not those of the material.
        is_shown = tests.single_strengths & (tests.proof == 0)
        index, ordinates = np.zeros(0, int), np.zeros(0)
        if (is_shown & tests.broke).any():
            index, ordinates = weibull_ranks(moved, tests.broke, is_shown)
        points[label] = moved[index], ordinates
        ends += [*moved[index], *np.median(group.draws.sigma_theta) * np.exp(np.array([-3, 1]) / m)]
    grid = np.geomspace(min(ends) / 1.04, max(ends) * 1.04, 40)
    for label, group, colour, marker in _styled(found):
        curves = group.draws.m[:, None] * np.log(grid / group.draws.sigma_theta[:, None])
        lower, median, upper = np.quantile(curves, canvas.BAND, axis=0)
        ax.fill_between(grid, lower, upper, color=colour, alpha=0.15, linewidth=0)
        ax.plot(grid, median, color=colour, linewidth=1.2)
        runouts = int((~group.fit.observations.broke).sum())
        words = label + (f" ({runouts} ran out)" if runouts else "")
        ax.plot(*points[label], marker, color=colour, markersize=3.5, label=words)
    percent_ordinate(ax, min(ordinates.min(initial=-3.0) for _, ordinates in points.values()))
    canvas.log_abscissa(ax, grid[0], grid[-1], "Strength [MPa]")
    ax.set_title("Lines are medians, and bands hold 90 %", size=10)
    canvas.legend(ax, beside=True)
    return ax


def credible_regions(found: Groups, ax: Axes) -> Axes:
    """Draw the regions that hold 50 % and 90 % of each group's modulus and strength together."""
    ax = canvas.axes_or_new(ax)
    for label, group, colour, marker in _styled(found):
        logs = np.log([group.draws.sigma_theta, group.draws.m])
        logs = logs[:, :: 1 + logs.shape[1] // _MOST_DRAWS]
        middle = np.exp(np.median(logs, axis=1))
        ax.plot(*middle, marker, color=colour, label=label)
        if np.linalg.eigvalsh(np.cov(logs, bias=True)).min() < 1e-12:  # a parameter is fixed
            ends = np.exp(logs[:, np.argsort(logs[0])[[len(logs.T) // 20, -1 - len(logs.T) // 20]]])
            ax.plot(*ends, color=colour)
            continue
        density = gaussian_kde(logs, 0.4)
        levels = np.quantile(density(logs[:, ::4]), [1 - level for level in _LEVELS])
        mesh = np.array(np.meshgrid(*(np.linspace(own.min(), own.max(), 50) for own in logs)))
        heights = density(mesh.reshape(2, -1)).reshape(mesh.shape[1:])
        ax.contourf(*np.exp(mesh), heights, [*levels, 2 * heights.max()], colors=colour, alpha=0.12)
        ax.contour(*np.exp(mesh), heights, levels, colors=colour, linewidths=[0.8, 1.4])
    ax.use_sticky_edges = False
    ax.set(xlabel="Characteristic strength [MPa]", ylabel="Weibull modulus")
    ax.set_title("The regions hold 50 % and 90 %", size=10)
    canvas.legend(ax, beside=True)
    return ax
