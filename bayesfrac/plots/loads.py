"""The history of the load, as it was read."""

import numpy as np
from matplotlib.axes import Axes

from bayesfrac.core.fit import Fit
from bayesfrac.errors import unknown
from bayesfrac.plots import canvas
from bayesfrac.plots.canvas import NothingToPlotError
from bayesfrac.units import time_scale
from bayesfrac.verdict.review import Review

_QUANTITIES = ("load", "temperature")
_DASHES = ("-", "--", "-.", ":")


def history(source: Review | Fit, ax: Axes | None = None, *, quantity: str = "load") -> Axes:
    """Plot one pass of the requirement's history.

    Parameters
    ----------
    source : Review or Fit
        The result of a study whose requirement has a `history`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    quantity : {"load", "temperature"}
        Whether to show the factor on each load, or the temperature.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with the time in s, h or years across.

    Raises
    ------
    InputError
        If there is no history, or if it has no temperatures to show.

    Examples
    --------
    >>> import bayesfrac
    >>> day = {"time [h]": [0, 8, 24], "factor": [0.2, 1, 0.2]}
    >>> review = bayesfrac.review(
    ...     {"parameters": {"m": 9, "sigma_0": "420 MPa", "n": 48, "B": "0.028 MPa^2 h"}},
    ...     requirement={"stress": "50 MPa", "history": day},
    ... )
    >>> bayesfrac.plots.history(review).get_xlabel()
    'Time [h]'
    """
    if quantity not in _QUANTITIES:
        raise unknown("quantity", quantity, _QUANTITIES)
    found = canvas.as_review(source).requirement.history
    if found is None or (quantity == "temperature" and not found.is_heated):
        raise NothingToPlotError(f"the requirement has no history of the {quantity}")
    curves, label = dict(found.fields or [("load", found.factors)]), "Factor on the load"
    if quantity == "temperature":
        curves, label = {quantity: np.subtract(found.temperatures, 273.15)}, "Temperature [°C]"
    ax, (unit, hours) = canvas.axes_or_new(ax), time_scale(found.period)
    for index, (name, values) in enumerate(curves.items()):
        colour, dashes = (own[index % len(own)] for own in (canvas.COLOURS, _DASHES))
        ax.plot(np.divide(found.times, hours), values, dashes, color=colour, label=name)
    ax.set(xlabel=f"Time [{unit}]", ylabel=label)
    if len(curves) > 1:
        canvas.legend(ax, beside=True)
    return ax
