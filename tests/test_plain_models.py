"""The scripts in models/ and the package must give each specimen the same log-likelihood."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytensor.tensor as pt
import pytest
from support import ROOT, material_of, pointwise_under, read_study, script, strengths, study

from bayesfrac.core.likelihood import columns_of, log_likelihood
from bayesfrac.inference.pymc_library import PYTENSOR, evaluated


def evaluate(model, graph, values):
    replaced = {variable: values[variable.name] for variable in model.free_RVs}
    return graph.eval(replaced, mode="FAST_COMPILE")


def assert_all_agree(plain, source, law, values, within=1e-9):
    checked = read_study(source, {})
    values = {name: np.float64(value) for name, value in values.items()}
    variables = {**values, "n_minus_2": values.get("n", 0) - 2}
    variables["modulus_ratio_minus_1"] = values.get("modulus_ratio", 0) - 1
    expected = evaluate(plain, plain["pointwise"], variables)

    in_numpy = pointwise_under(law, values, checked)
    assert in_numpy == pytest.approx(expected, rel=1e-9, abs=within)

    material = material_of(law, values, checked.form)
    columns = columns_of(material, checked.observations)
    values, columns = ({k: pt.as_tensor(v) for k, v in d.items()} for d in (values, columns))
    in_pymc = evaluated(log_likelihood(PYTENSOR, material, values, columns, columns["observed"]))
    assert in_pymc == pytest.approx(expected, rel=1e-9, abs=within)


# Giving the level a prior keeps it at the reference size, where the scripts have it.
SIGMA_0 = {"sigma_0": {"between": ["1 MPa", "1 GPa"]}}
BOTH = {"sigma_1": SIGMA_0["sigma_0"], "hazard_ratio": {"between": [0.003, 1]}}
LN_C = {"ln_c": {"between": [0, 50]}}


@pytest.mark.parametrize(
    ("law", "values", "parameters", "options"),
    [
        ("weibull", {"m": 8.5, "sigma_0": 390}, SIGMA_0, {}),
        ("size-effect", {"m": 8.5, "sigma_0": 390, "size_exponent": 1.3}, SIGMA_0, {}),
        ("duxbury-leath", {"k": 3500, "ln_c": 9, "mu": 1}, LN_C, {}),
        ("duxbury-leath", {"k": 2e4, "ln_c": 9, "mu": 1.3}, LN_C | {"mu": "free"}, {"mu": None}),
        ("threshold", {"m": 2.5, "sigma_0": 210, "sigma_u": 190}, SIGMA_0, {}),
        (
            "two-weibull",
            {"m_1": 18, "sigma_1": 390, "modulus_ratio": 4, "hazard_ratio": 0.3},
            BOTH,
            {},
        ),
    ],
)
def test_strength_models(law, values, parameters, options):
    plain = script(ROOT / "models" / f"{law.replace('-', '_')}.py")
    stress, size, _ = plain.simulate(np.random.default_rng(2))
    model = plain.build_model(stress, size, np.arange(60) < 50, **options)
    source = study(strengths(stress[:50], stress[50:], size), parameters=parameters, laws=[law])
    assert_all_agree(model, source, law, values)


def test_crack_growth_model():
    plain = script(ROOT / "models" / "crack_growth.py")
    strength, stress, time, status = data = plain.simulate(np.random.default_rng(1))
    assert set(status) == {"failed", "runout", "loading"}
    static = pd.DataFrame({"stress [MPa]": stress, "time [h]": time, "status": status})
    source = study(strengths(strength), static, parameters=SIGMA_0)
    values = {"m": 8.5, "sigma_0": 410, "n": 44, "B": 0.1}
    assert_all_agree(plain.build_model(*data), source, "weibull", values)


def test_exponential_growth_model():
    plain = script(ROOT / "models" / "exponential_growth.py")
    strength, stress, time, status = data = plain.simulate(np.random.default_rng(1))
    static = pd.DataFrame({"stress [MPa]": stress, "time [h]": time, "status": status})
    source = study(strengths(strength), static, parameters=SIGMA_0, growth=["exponential"])
    values = {"m": 8.5, "sigma_0": 410, "beta": 44, "D": 0.01}
    assert_all_agree(plain.build_model(*data), source, "weibull", values, within=1e-7)


def test_fibre_bundle_model():
    """The package tabulates the bundle's distribution, so the two agree to its accuracy."""
    plain = script(ROOT / "models" / "fibre_bundle.py")
    fibres, bundles, stress, time, temperature = data = plain.simulate(np.random.default_rng(1))
    ruptures = {"stress [MPa]": stress, "time [h]": time, "temperature [K]": temperature}
    bundle = {"shape": "bundle", "fibres": plain.FIBRES, "length": "1 mm"}
    tests = [{"data": strengths(fibres), "shape": "fibre", "length": "1 mm"}]
    tests += [{"data": strengths(bundles), **bundle}, {"data": ruptures, **bundle}]
    values = {"m": 4, "sigma_0": 1750, "activation_temperature": 9000, "ln_oxidation_constant": -25}
    source = {"tests": tests, "flaws": "length"}
    assert_all_agree(plain.build_model(*data), source, "weibull", values, within=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameter", "truth"),
    [
        ("weibull", "m", 10),
        ("duxbury_leath", "ln_c", 10),
        ("size_effect", "size_exponent", 1.5),
        ("threshold", "sigma_u", 200),
        ("two_weibull", "m_2", 4),
        ("crack_growth", "n", 48),
        ("exponential_growth", "beta", 40),
        ("fibre_bundle", "activation_temperature", 8887),
    ],
)
def test_each_script_runs_and_finds_its_truth(name, parameter, truth):
    run = subprocess.run(
        [sys.executable, ROOT / "models" / f"{name}.py"], capture_output=True, text=True, check=True
    )
    (row,) = (line.split() for line in run.stdout.splitlines() if line.startswith(f"{parameter} "))
    mean, spread = map(float, row[1:3])
    assert abs(mean - truth) < 3.5 * spread < truth
