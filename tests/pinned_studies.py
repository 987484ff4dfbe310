"""Studies of simulated specimens whose results are pinned at those of release 0.2.0.

Every parameter is fixed, so nothing here depends on the sampler.
"""

import inspect
import json
from itertools import product

import numpy as np
import typer
from typer.testing import CliRunner

import bayesfrac
from bayesfrac.cli import app

BAR = {"shape": "four-point-bar", "width": "4 mm", "depth": "3 mm"}
BAR |= {"outer_span": "40 mm", "inner_span": "20 mm"}
DISC = {"shape": "ring-on-ring", "diameter": "36 mm", "thickness": "2 mm", "poisson": 0.25}
DISC |= {"load_diameter": "12.5 mm", "support_diameter": "32 mm"}
TUBE = {"shape": "cylinder", "inner_radius": "20 mm", "outer_radius": "25 mm", "length": "60 mm"}
CUBE = {"shape": "uniform", "volume": "8 mm^3", "area": "24 mm^2"}
BUNDLE = {"shape": "bundle", "fibres": 60, "length": "2 mm"}
LAWS = {
    "weibull": {"m": 9, "sigma_0": "520 MPa"},
    "duxbury-leath": {"k": "80000 MPa^1.5", "ln_c": 7, "mu": 1.5},
    "size-effect": {"m": 9, "sigma_0": "560 MPa", "size_exponent": 1.4},
}
GROWTH = {"n": 20, "B": "0.3 MPa^2 h", "toughness": "3.9 MPa m^0.5", "geometry_factor": 1.2}
OXIDE = {"m": 3.8, "sigma_0": "1.8 GPa", "toughness": "0.8 MPa m^0.5", "geometry_factor": 1}
OXIDE |= {"oxidation_prefactor": "84120 nm^2/min", "activation_temperature": "8887 K"}
STRENGTHS = {
    "strength [MPa]": [412, 355, 390, 468, 371],
    "status": ["failed", "failed", "runout", "failed", "failed"],
}
LIVES = {
    "stress [MPa]": [220, 180, 350, 180, 220],
    "time [h]": [0.4, 100, 0, 31, 1.65e-3],
    "status": ["failed", "runout", "loading", "failed", "failed"],
}
HISTORY = {"time [h]": [0, 2, 5, 5, 10], "factor": [0, 1.2, 0.7, 1, 0.1]}
QUESTION = {"failure_probability": 1e-3, "stress": "70 MPa"}
SERVICES = {
    "at once": {},
    "for a life": {"life": "10 yr"},
    "proved": {"life": "10 yr", "proof_stress": "150 MPa", "proof_time": "1 min"},
    "proof to find": {"life": "1 yr", "proof_stress": "find"},
    "history": {"history": HISTORY, "repeat": 300, "proof_stress": "120 MPa"},
}


def every_kind_of_test(body):
    proof = {"proof_stress": "300 MPa"}
    kinds = [{}, proof, {"stress_rate": "20 MPa/s"}, {"stress_rate": "900 MPa/s", **proof}]
    tests = [{"data": STRENGTHS, **body, **kind} for kind in kinds]
    return [*tests, {"data": LIVES, **body}, {"data": LIVES, **body, **proof}]


def _studies():
    for law, (name, service) in product(LAWS, SERVICES.items()):
        keys = {"laws": [law], "parameters": LAWS[law] | GROWTH, "part": TUBE | {"count": 3}}
        yield f"{law}, {name}", keys | {"requirement": QUESTION | service}
    for law, body in product(LAWS, (BAR, CUBE, DISC | {"criterion": "batdorf"})):
        if law != "duxbury-leath" or "criterion" not in body:
            keys = {"laws": [law], "parameters": LAWS[law] | GROWTH, "reference_size": "2 mm^3"}
            keys |= {"part": body, "requirement": QUESTION | SERVICES["proved"]}
            yield f"{law}, tests of a {body['shape']}", keys | {"tests": every_kind_of_test(body)}
    summary = {"summary": {"count": 15, "m": 9.7, "sigma_0": "434 MPa"}, **BAR}
    tests = [summary, {"data": STRENGTHS, **CUBE}]
    yield "summary", {"tests": tests, "laws": ["size-effect"], "parameters": LAWS["size-effect"]}

    origins = {"origin": ["pore", "?", "", "surface", "pore"]}
    yield (
        "origins",
        {
            "tests": [{"data": STRENGTHS | origins, **BAR, "proof_stress": "200 MPa"}],
            "laws": ["weibull"],
            "parameters": GROWTH,
            "origins": {
                "pore": {"flaws": "volume", "parameters": {"m": 7, "sigma_0": "800 MPa"}},
                "surface": {"parameters": {"m": 15, "sigma_0": "600 MPa"}},
            },
            "part": TUBE,
            "requirement": QUESTION | SERVICES["proved"],
        },
    )
    ruptures = {"stress [MPa]": [500, 400], "time [h]": [150, 90], "temperature [K]": [1173, 1273]}
    yield (
        "bundles",
        {
            "flaws": "length",
            "tests": [
                {"data": {"strength [MPa]": [1900, 1200]}, "shape": "fibre", "length": "1 mm"},
                {"data": {"strength [MPa]": [880, 790]}, **BUNDLE},
                {"data": ruptures | {"status": ["failed", "runout"]}, **BUNDLE},
            ],
            "parameters": OXIDE,
            "part": BUNDLE,
            "requirement": {"failure_probability": 1e-4, "stress": "300 MPa"}
            | {"life": "500 h", "temperature": "900 degC", "proof_stress": "500 MPa"},
        },
    )


STUDIES = dict(_studies())


def log_likelihood(fit):
    """Of the first draw, in the order of the input."""
    data = fit.to_arviz()
    if not hasattr(data, "log_likelihood"):
        return []
    order = np.lexsort((data.observed_data["row"].values, data.observed_data["series"].values))
    return data.log_likelihood["specimens"].values[0, 0, order].tolist()


def of_study(name):
    return of_review(bayesfrac.review(STUDIES[name]))


def of_review(review):
    results, first = review.to_dict(), next(iter(review.fits.values()))
    del results["version"], results["provenance"]
    return promised(results | {"log_likelihood": log_likelihood(first)})


def of_saved_fit(path, *flags):
    words = ["predict", str(path), "--failure-probability", "1e-3", "--json", *flags]
    results = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    del results["version"]
    return promised(results | {"log_likelihood": log_likelihood(bayesfrac.load(path))})


def promised(results):
    """Of a warning only the code is a promise."""
    results["warnings"] = sorted({warning["code"] for warning in results["warnings"]})
    return results


def arguments_of(function):
    arguments = inspect.signature(function).parameters.values()
    return [str(argument.replace(annotation=argument.empty)) for argument in arguments]


def public_calls():
    """Each function's arguments, each class's attributes, and each command's flags."""
    calls = {}
    for module in (bayesfrac, bayesfrac.plots):
        for name in module.__all__:
            if inspect.isfunction(function := getattr(module, name)):
                calls[f"{module.__name__}.{name}"] = arguments_of(function)
    for kind in (bayesfrac.Fit, bayesfrac.Review):
        names = {*dir(kind), *kind.__dataclass_fields__}
        calls[kind.__name__] = sorted(name for name in names if not name.startswith("_"))
    for name, command in typer.main.get_command(app).commands.items():
        calls[f"command {name}"] = [flag for option in command.params for flag in option.opts]
    return calls
