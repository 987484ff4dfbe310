"""The verbs for a laboratory's and a designer's daily questions. See `api` for what all share."""

import os
from pathlib import Path
from typing import Any

import xarray as xr

from bayesfrac.errors import issue
from bayesfrac.files import check_destination
from bayesfrac.io.study.lot import read_with_lot
from bayesfrac.lab.groups import compare_groups, read_groups
from bayesfrac.lab.lot import check_lot
from bayesfrac.lab.sweeping import sweep_study
from bayesfrac.report.daily import write_groups, write_sweep


def groups(
    source: Any,
    by: str | int | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> xr.Dataset:
    """Compare the Weibull moduli and the strengths of groups of specimens.

    The groups are the labels in one column, or columns side by side, or the series of a study.
    Each is fitted alone. If their shapes differ, all strengths are given for one specimen.

    Parameters
    ----------
    source : path, dict or DataFrame
        A table of strengths, or a study.
    by : str or int, optional
        The name or the number of the column of labels. One named batch or lot is found unasked.
    output : path, optional
        A folder into which the results and two plots are written.
    **keys : Any
        Any key of a study. Beside a table, also those of a `[[tests]]` entry, such as `unit`.

    Returns
    -------
    xarray.Dataset
        By `group`, it holds the count of `specimens`, the modulus `m` and the characteristic
        strength `sigma_theta` in MPa. By the groups `a` and `b`, it holds the `strength_ratio` and
        the `modulus_ratio` of a over b, and the probabilities `p_stronger` and `p_higher_modulus`
        that these are above 1. The dimension `statistic` is as in `Fit.parameters`.

    Raises
    ------
    InputError
        If the input is refused, or if fewer than two groups can be fitted.

    Examples
    --------
    The simulated polished specimens are stronger by a quarter.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = np.repeat([400, 500], 30) * np.random.default_rng(1).weibull(10, 60)
    >>> table = {"strength [MPa]": simulated, "finish": ["ground"] * 30 + ["polished"] * 30}
    >>> found = bayesfrac.groups(table, by="finish")
    >>> bool(found["p_stronger"].sel(a="polished", b="ground") > 0.99)
    True
    """
    if output is not None:
        check_destination(Path(output), is_folder=True)
    found = compare_groups(read_groups(source, by, keys))
    if output is not None:
        write_groups(found, Path(output))
    issue(found.warnings)
    return found.to_dataset()


def lot(source: Any, table: Any, *, like: int | None = None, **keys: Any) -> xr.Dataset:
    """Tell whether a new lot differs from the qualified material, and judge the part with it.

    Parameters
    ----------
    source : path or dict
        The study of the qualified material.
    table : path, dict, DataFrame or array
        The strengths of the lot's specimens. They have the shape of those in the study.
    like : int, optional
        The number of the `[[tests]]` entry that the lot repeats, if those differ.
    **keys : Any
        Any key of a `[[tests]]` entry for this table, such as its `unit` or another `shape`.

    Returns
    -------
    xarray.Dataset
        It holds whether the lot `differs`, its `strength_ratio` and `modulus_ratio` over the
        qualified material by `statistic`, and the `missed_drop`: the share of the strength that
        could be lost unnoticed. With a requirement it also holds the `design_value` in MPa and the
        `margin`, and any `verdict` is an attribute.

    Raises
    ------
    InputError
        If the study or the table is refused.

    Examples
    --------
    This simulated lot is weaker by a quarter.

    >>> import numpy as np
    >>> import bayesfrac
    >>> simulated = 400 * np.random.default_rng(1).weibull(10, 45)
    >>> study = {"tests": [{"data": simulated[:30], "unit": "MPa"}]}
    >>> bool(bayesfrac.lot(study, 0.75 * simulated[30:], unit="MPa")["differs"])
    True
    """
    found = check_lot(*read_with_lot(source, table, keys, like))
    issue(found.warnings)
    return found.to_dataset()


def sweep(
    source: Any,
    key: str,
    values: Any,
    *,
    fits: Any = None,
    output: str | os.PathLike[str] | None = None,
) -> xr.Dataset:
    """Review a study for each of several values of one key, and fit its laws only once.

    Parameters
    ----------
    source : path or dict
        A study that has a requirement.
    key : str
        A key of the part or the requirement, such as `"part.thickness"` or
        `"requirement.loads.pressure"`.
    values : list or array
        Its values, each as a study would state it. One that is refused spoils only its own row.
    fits : path, Review or list of Fit, optional
        Earlier fits to use, as for `review`.
    output : path, optional
        A folder into which the results and a plot of the margin are written.

    Returns
    -------
    xarray.Dataset
        By `value`, as text, it holds the `verdict`, the `design_value` in MPa, the `margin`, the
        safe-side bounds of the `failure_probability` and of any `proof_loss`, the
        `governing_law`, the `codes` of the
        objections, and any `error`. What a row does not have is NaN or empty.

    Raises
    ------
    InputError
        If every value is refused, as under a misspelt key.

    Examples
    --------
    >>> import bayesfrac
    >>> study = {
    ...     "parameters": {"m": 10, "sigma_0": "400 MPa"},
    ...     "part": {"shape": "uniform", "volume": "1 cm^3"},
    ...     "requirement": {"failure_probability": 1e-3, "stress": "80 MPa"},
    ... }
    >>> bayesfrac.sweep(study, "part.volume", ["1 cm^3", "100 cm^3"])["verdict"].values.tolist()
    ['met', 'not met']
    """
    if output is not None:
        check_destination(Path(output), is_folder=True)
    found = sweep_study(source, key, values, fits)
    if output is not None:
        write_sweep(found, Path(output))
    issue(found.warnings)
    return found.to_dataset()
