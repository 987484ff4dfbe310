import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ALUMINA, lifetimes, strengths, study

import bayesfrac
from bayesfrac.report.plots import design_plot, probability_plot
from bayesfrac.report.plotting_positions import groups
from bayesfrac.report.time_plots import nomograph


def fixed(*tables, **keys):
    return bayesfrac.review(study(*tables, parameters=ALUMINA, laws=["weibull"], **keys))


def test_plotting_positions_allow_for_ties_and_run_outs():
    (group,) = groups(fixed(strengths([300, 300, 350, 400])).fits["weibull"], lifetimes=False)
    assert -np.expm1(-np.exp(group.ordinates)) == pytest.approx([0.125, 0.375, 0.625, 0.875])
    (group,) = groups(fixed(strengths([300, 350, 400], [320])).fits["weibull"], lifetimes=False)
    assert -np.expm1(-np.exp(group.ordinates)) == pytest.approx(
        [0.125, (0.25 + 0.625) / 2, (0.625 + 1) / 2]
    )


def test_many_sizes_are_moved_to_the_middle_one():
    volume = 2.0 ** np.arange(7)
    fit = fixed(strengths([400.0] * 7, volume=volume)).fits["weibull"]
    (group,) = groups(fit, lifetimes=False)
    assert group.failures == pytest.approx(400 * (volume / 8) ** (1 / 9))


def test_many_stresses_are_moved_to_the_middle_one():
    stress = np.arange(200.0, 270.0, 10)
    table = lifetimes(np.full(7, 400.0), stress, 1e9, n=48, b=0.028)
    (group,) = groups(fixed(table).fits["weibull"], lifetimes=True)
    assert group.failures == pytest.approx([table["time [h]"][3]] * 7, rel=1e-6)


def test_the_curves_are_the_law():
    review = fixed(strengths([300, 350, 400]), requirement={"failure_probability": 1e-3})
    axes = probability_plot(Figure().subplots(), review.fits["weibull"], lifetimes=False)
    stress, ordinate = axes.lines[0].get_data()
    assert ordinate == pytest.approx(9 * np.log(stress / 420))
    stress, probability = design_plot(Figure().subplots(), review).lines[0].get_data()
    assert probability == pytest.approx(-np.expm1(-((stress / 420) ** 9)))


def test_the_nomograph_is_fetts_equation_18():
    review = fixed(requirement={"failure_probability": 1e-3, "life": "1000 yr"})
    axes = nomograph(Figure().subplots(), review, review.fits["weibull"])
    life, stress = axes.lines[1].get_data()
    expected = (0.028 * 420**46 * (-np.log1p(-1e-3)) ** (46 / 9) / life) ** (1 / 48)
    assert stress == pytest.approx(expected, rel=1e-4)
