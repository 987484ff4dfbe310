"""The margin over the values of a sweep."""

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.lab.sweeping import Row, Sweep
from bayesfrac.plots import canvas
from bayesfrac.plots.specimens import wrapped

# By the first that the rows have: a label, and the factor from the result to the axis.
_SHOWN = {
    "margin": ("Margin [%]", 100),
    "design_value": ("Design value [MPa]", 1),
    "failure_probability": ("Failure probability, safe-side bound", 1),
}
_STYLES = {
    "met": (canvas.COLOURS[2], "o"),
    "objections stand": (canvas.COLOURS[4], "s"),
    "not met": (canvas.COLOURS[1], "X"),
    "no verdict asked for": (canvas.COLOURS[0], "o"),
}


def _outcome(row: Row) -> str:
    return "objections stand" if row.is_undecided else row.verdict or "no verdict asked for"


def margins(found: Sweep, ax: Axes) -> Axes:
    """Draw the rows in their order. Values may be words, so they stand evenly spaced."""
    ax, rows = canvas.axes_or_new(ax), found.rows
    name = next((n for n in _SHOWN if any(getattr(r, n) is not None for r in rows)), "margin")
    label, factor = _SHOWN[name]
    heights = factor * np.array([getattr(row, name) for row in rows], dtype=float)
    places, outcomes = np.arange(len(rows)), np.array(list(map(_outcome, rows)))
    ax.plot(places, heights, color="0.6", linewidth=1)
    for outcome, (colour, marker) in _STYLES.items():
        if (among := (outcomes == outcome) & np.isfinite(heights)).any():
            ax.plot(places[among], heights[among], marker, color=colour, label=outcome)
    if name == "margin":
        ax.axhline(0, color="0.1", linewidth=0.8, label="no margin")
    elif name == "failure_probability":
        ax.set_yscale("log")
    ticks = [wrapped(str(row.value), 14) + "\n(refused)" * bool(row.error) for row in rows]
    ax.set_xticks(places, ticks, parse_math=False, rotation=90 * (len(rows) > 10))
    ax.set(xlim=(-0.5, len(rows) - 0.5), ylabel=label)
    ax.set_xlabel(found.key, parse_math=False)
    canvas.legend(ax, beside=True)
    return ax
