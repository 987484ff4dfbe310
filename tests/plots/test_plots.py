import numpy as np
import pytest
from matplotlib.figure import Figure
from support import ALUMINA, lifetimes, strengths, study

import bayesfrac
from bayesfrac import plots
from bayesfrac.plots.positions import groups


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
    axes = plots.probability(review.fits["weibull"], Figure().subplots())
    stress, ordinate = axes.lines[0].get_data()
    assert ordinate == pytest.approx(9 * np.log(stress / 420))
    stress, probability = plots.failure_probability(review, Figure().subplots()).lines[0].get_data()
    assert probability == pytest.approx(-np.expm1(-((stress / 420) ** 9)))


def test_the_nomograph_is_fetts_equation_18():
    review = fixed(requirement={"failure_probability": 1e-3, "life": "1000 yr"})
    axes = plots.nomograph(review, Figure().subplots())
    life, stress = axes.lines[1].get_data()
    expected = (0.028 * 420**46 * (-np.log1p(-1e-3)) ** (46 / 9) / life) ** (1 / 48)
    assert stress == pytest.approx(expected, rel=1e-4)


def test_duxbury_leath_is_straight_in_its_own_coordinates_and_normalised_as_in_the_paper():
    volume, values = np.repeat([1.0, 8.0, 64.0], 3), np.linspace(420, 300, 9)
    parameters = {"k": "4000 MPa", "ln_c": 10}
    fit = bayesfrac.fit(
        study(strengths(values, volume=volume), parameters=parameters), "duxbury-leath"
    )
    axes = plots.probability(fit, Figure().subplots(), coordinates="duxbury-leath", normalised=True)
    line, points = axes.lines
    across, up = axes.transData.transform(line.get_xydata()).T
    assert np.corrcoef(across, up)[0, 1] == pytest.approx(1, abs=1e-12)
    assert points.get_xdata() == pytest.approx(
        np.sort(1 / (1 / values - np.log(volume / 8) / 4000))
    )


TIE = {
    "part": {"shape": "uniform", "volume": "1 cm^3", "count": 4},
    "requirement": {"failure_probability": 1e-3, "life": "1000 yr", "stress": "40 MPa"},
}


def test_strength_falls_with_size_as_the_law_says():
    review = fixed(strengths([300, 350, 400], volume=2.0), **TIE)
    median, design, part = plots.size_scaling(review, Figure().subplots()).lines[:3]
    size = median.get_xdata()
    assert median.get_ydata() == pytest.approx(420 * (np.log(2) / size) ** (1 / 9))
    assert part.get_xdata() == pytest.approx([4000])
    on_curve = np.exp(np.interp(np.log(4000), np.log(size), np.log(design.get_ydata())))
    assert part.get_ydata() == pytest.approx([on_curve])


def test_the_strength_budget_takes_one_cause_at_a_time():
    review = fixed(strengths([300, 350, 400], volume=2.0), **TIE)
    inert = 420 * (np.array([1 / 2, 1.0005e-3 / 2, 1.0005e-3 / 4000])) ** (1 / 9)
    aged = (0.028 * inert[-1] ** 46 / 8.76e6) ** (1 / 48)
    budget = review.to_dict()["strength_budget"]
    assert list(budget) == ["specimens", "probability", "size", "time", "uncertainty", "law"]
    assert list(budget.values()) == pytest.approx([*inert, aged, aged, aged], rel=1e-5)
    bars = plots.strength_budget(review, Figure().subplots()).patches
    assert [bar.get_x() + bar.get_width() for bar in bars] == pytest.approx(
        [*budget.values()], rel=1e-5
    )
    assert review.margin == pytest.approx(aged / 40 - 1, rel=1e-5)


def test_the_budget_ends_with_the_step_from_the_best_law_to_the_governing_one():
    parameters = {"m": 8, "sigma_0": "400 MPa", "k": "4000 MPa", "ln_c": 10}
    table = strengths([350, 380, 390, 400, 420])
    review = bayesfrac.review(
        study(table, parameters=parameters, requirement={"failure_probability": 1e-6})
    )
    budget = review.to_dict()["strength_budget"]
    assert budget["uncertainty"] == pytest.approx(4000 / (10 + np.log(1e6)))
    assert budget["law"] == pytest.approx(400 * 1e-6 ** (1 / 8))


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.probability, {"lifetimes": True}, "no single lifetimes"),
        (plots.probability, {"law": "duxbury-leath"}, "unknown fitted law"),
        (plots.probability, {"coordinates": "gumbel"}, "unknown coordinates"),
        (plots.probability, {"origin": "pore"}, "unknown origin"),
        (plots.failure_probability, {}, "no requirement"),
        (plots.size_scaling, {}, "of one size"),
        (plots.strength_budget, {}, "no finite design value"),
        (plots.crack_velocity, {}, "failed by crack growth"),
        (plots.bundle_history, {}, "no bundle"),
        (plots.comparison, {}, "fewer than two"),
    ],
)
def test_a_plot_with_nothing_to_show_says_why(plot, options, message):
    with pytest.raises(bayesfrac.InputError, match=message):
        plot(fixed(strengths([300, 350, 400])), **options)


def test_one_law_of_several_is_not_called_the_design_value():
    parameters = {"m": 8, "sigma_0": "400 MPa", "k": "4000 MPa", "ln_c": 10}
    fit = bayesfrac.fit(
        {"parameters": parameters, "requirement": {"failure_probability": 1e-3}}, "duxbury-leath"
    )
    labels = plots.strength_budget(fit, Figure().subplots()).get_yticklabels()
    assert labels[-1].get_text() == "Bound under Duxbury-Leath alone"


def test_long_names_of_laws_leave_room_for_the_bars():
    parameters = {"m": 8, "sigma_0": "400 MPa", "size_exponent": 1, "k": "4000 MPa", "ln_c": 10}
    review = bayesfrac.review(
        study(strengths([350, 380, 390, 400, 420]), parameters=parameters),
        laws=["duxbury-leath", "size-effect"],
        requirement={"failure_probability": 1e-6},
    )
    ax = plots.strength_budget(review, Figure((7, 4), layout="constrained").subplots())
    ax.figure.draw_without_rendering()
    assert "free size effect" in ax.get_yticklabels()[-2].get_text()
    assert ax.get_position().width > 0.45


@pytest.mark.slow
def test_specimens_of_many_batches_are_moved_onto_the_line_and_not_beside_it():
    rng = np.random.default_rng(1)
    scale = np.repeat(400 * rng.lognormal(0, 0.08, 8), 12)
    fit = bayesfrac.fit(strengths(scale * rng.weibull(12, 96)).assign(batch=scale.round(3)))
    (group,) = groups(fit, lifetimes=False)
    labels, strength = fit.observations.batch, fit.observations.stress
    medians = fit.batches.median(["chain", "draw"])
    own, like = medians.sel(batch=labels), medians.sel(batch=labels[group.like])
    expected = like.sigma_0 * (strength / own.sigma_0) ** (own.m / like.m)
    assert group.failures == pytest.approx(np.sort(expected), rel=0.015)
