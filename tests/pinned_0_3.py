"""Studies of simulated specimens and made-up parts, whose results are pinned at release 0.3.0's.

Parameters are fixed, or drawn from their priors, so nothing here depends on the sampler.
"""

import inspect

import numpy as np
import pinned_studies
from pinned_studies import BAR, CUBE, GROWTH, HISTORY, LAWS, LIVES, STRENGTHS, TUBE
from support import ROOT

import bayesfrac

WEIBULL = LAWS["weibull"]
RANGES = {"m": {"between": [8, 11]}, "sigma_0": {"between": ["500 MPa", "540 MPa"]}}
TWO = {"m_1": 14, "sigma_1": "520 MPa", "modulus_ratio": 3, "hazard_ratio": 0.05}
WARM = GROWTH | {"activation_energy": "80 kJ/mol"}
LIFE = {"life": "10 yr"}
PROOF = {"proof_stress": "100 MPa", "proof_time": "1 min"}
QUESTION = {"failure_probability": 1e-3, "stress": "25 MPa"}


def field(**stresses):
    zeros = {name: [0, 0, 0] for name in ("sxx", "syy", "szz", "sxy", "syz", "szx")}
    return {"data": {"volume": [400, 900, 2500], **zeros, **stresses}}


PRESSURE = field(sxx=[20, 14, -6], syy=[10, 7, 4], sxy=[0, 3, 5]) | {"load": "1 MPa"}
MESH = {"shape": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
FIELDS = MESH | {"fields": {"pressure": PRESSURE, "thermal": field(sxx=[-15, 10, 40])}}
LOADS = {"failure_probability": 1e-3, "loads": {"pressure": "2 MPa", "thermal": 0.5}}
LOADS |= {"vary": "pressure"}
SHIFTS = {"time [h]": [0, 2, 5, 10], "pressure": [0, 1, 1.2, 0], "thermal": [1, 0.2, 0, 1]}
HEATED = HISTORY | {"temperature [degC]": [20, 60, 110, 110, 20]}


def calculation(part, requirement, parameters=WEIBULL | GROWTH, **keys):
    return {"parameters": parameters, "part": part, "requirement": requirement, **keys}


def _fields():
    proofs = {"proved": "5 MPa", "proof to find": "find"}
    services = {
        "at once": {},
        "for a life": LIFE,
        "a range": LIFE | {"loads": {"pressure": "2 MPa", "thermal": {"between": [0, 1.2]}}},
        "history": {"history": SHIFTS, "repeat": 300},
        **{n: LIFE | {"proof_loads": {"pressure": p, "thermal": 0.5}} for n, p in proofs.items()},
    }
    for name, service in services.items():
        yield name, calculation(FIELDS, LOADS | service)
    yield "batdorf", calculation(FIELDS | {"criterion": "batdorf"}, LOADS | LIFE)
    yield "draws", calculation(FIELDS, LOADS | LIFE, RANGES | GROWTH, draws=100)
    one = MESH | {"fields": {"pressure": PRESSURE}}
    yield "one", calculation(one, LOADS | LIFE | {"loads": {"pressure": "2 MPa"}})


def _residual_stress():
    yield "at once", calculation(TUBE | {"residual_stress": "20 MPa"}, QUESTION)
    yield "proved", calculation(TUBE | {"residual_stress": "20 MPa"}, QUESTION | LIFE | PROOF)
    part = BAR | {"residual_stress": {"between": ["5 MPa", "30 MPa"]}}
    yield "a range", calculation(part, QUESTION | LIFE, RANGES | GROWTH, draws=100)
    yield "history", calculation(part, QUESTION | {"history": HISTORY, "repeat": 300})


def _temperature():
    services = {
        "steady": LIFE | {"temperature": "90 degC"},
        "history": {"history": HEATED, "repeat": 300},
        "cold proof": LIFE | PROOF | {"temperature": "90 degC", "proof_temperature": "20 degC"},
        "unloading": LIFE | PROOF | {"temperature": "90 degC", "proof_unloading": "2 s"},
    }
    known = {"reference_temperature": "70 degC"}
    for name, service in services.items():
        yield name, calculation(TUBE, QUESTION | service, WEIBULL | WARM, **known)
    yield "no energy", calculation(TUBE, QUESTION | services["steady"], **known)
    tests = [{"data": LIVES | {"temperature [degC]": [70, 70, 20, 20, 45]}, **BAR}]
    keys = known | {"tests": tests, "laws": ["weibull"], "flaws": "volume"}
    yield "tested", calculation(TUBE, {"failure_probability": 1e-3} | LIFE, WEIBULL | WARM, **keys)


def _least_modulus():
    tests = [{"data": STRENGTHS, **BAR}, {"data": LIVES, **CUBE}]
    keys = {"tests": tests, "laws": ["weibull"], "flaws": "volume"}
    # Too high a stress, since a "met" would first have the other laws sampled.
    least, high = {"least_modulus": 6}, QUESTION | {"stress": "400 MPa"}
    yield "at once", calculation(TUBE, high | least, **keys)
    both = {"tests": tests[:1], "laws": ["weibull", "duxbury-leath"]}  # a proof calls for both
    parameters = WEIBULL | LAWS["duxbury-leath"] | GROWTH
    yield "proved", calculation(TUBE, high | least | LIFE | PROOF, parameters, **keys | both)
    yield "fields", calculation(FIELDS, LOADS | least | LIFE, **keys)


def _two_populations():
    law = {"laws": ["two-weibull"]}
    yield "at once", calculation(TUBE, QUESTION, TWO, **law)
    yield "proved", calculation(TUBE, QUESTION | LIFE | PROOF, TWO | GROWTH, **law)
    yield "fields", calculation(FIELDS, LOADS | LIFE, TWO | GROWTH, **law)


def _threshold():
    parameters = {"m": 4, "sigma_0": "300 MPa", "sigma_u": "100 MPa"}
    yield "at once", calculation(TUBE, QUESTION, parameters, laws=["threshold"])


STUDIES = {
    f"{subject}, {name}": keys
    for subject, studies in {
        "fields": _fields(),
        "residual stress": _residual_stress(),
        "temperature": _temperature(),
        "least modulus": _least_modulus(),
        "two populations": _two_populations(),
        "threshold": _threshold(),
    }.items()
    for name, keys in studies
}
SAVED_FITS = {"format_4_rivals.nc": [], "format_4_temperatures.nc": []}
SAVED_FITS |= {"format_5_fields.nc": [], "format_5_residual.nc": []}
SAVED_FITS |= {"format_5_inspections.nc": ["--stress", "200 MPa"]}  # its lifetimes have no other


def of_study(name):
    return by_code(pinned_studies.of_review(bayesfrac.review(STUDIES[name])))


def of_saved_fit(path):
    return by_code(pinned_studies.of_saved_fit(path, *SAVED_FITS[path.name]))


def by_code(results):
    """Of an objection or a choice, neither the words nor the place in its list is a promise."""
    results["objections"] = sorted({objection["code"] for objection in results["objections"]})
    results["accepted"] = {each["code"]: each["reason"] for each in results["accepted"]}
    choices = sorted((each["code"], each["bound"] or 0) for each in results.pop("choices", []))
    return results | {"choices": [{"code": code, "bound": bound} for code, bound in choices]}


def public_calls():
    """As for 0.2.0, with the arguments of every public class and of its methods."""
    calls = pinned_studies.public_calls()
    for module in (bayesfrac, bayesfrac.distributions):
        calls[module.__name__] = sorted(module.__all__)
    methods = ["Fit.from_posterior", "Fit.to_arviz", "Fit.save", "Review.save", "Parameter"]
    methods += ["Caution", "Objection", "distributions.Strength", "distributions.Lifetime"]
    methods += [f"Law.{n}" for n, own in vars(bayesfrac.Law).items() if inspect.isfunction(own)]
    for path in methods:
        if not path.startswith("Law._"):
            calls[path] = pinned_studies.arguments_of(member(bayesfrac, path))
    return calls


def member(owner, path):
    """A number in the path takes an item."""
    for name in path.split("."):
        owner = owner[int(name)] if name.isdigit() else getattr(owner, name)
    return owner


OF_FIT = {
    "": "law priors governed warnings",
    "diagnostics": "rhat ess_bulk ess_tail divergences",
    "material.populations.0": "law.name ageing.name flaws reference_size origin",
    "observations": "stress time status held_stress lower upper rate proof temperature batch "
    "origin count summary body series row",
}
OF_REVIEW = {
    "": "failed_laws governing_law governing_origin verdict margin headline design_value "
    "break_even_modulus admissible_range longest_unloading objections crack_velocity "
    "bundle_history",
    "accepted.0": "code reason",
    "standard.0": "m unbiased_m sigma_theta a_basis b_basis note",
}
OF_LAW = "name level stress_scale stress_exponent size_exponent threshold_parameter scatter"
OF_LAW += " also_sized centring_quantile is_power_law has_thin_tail"


def documented_members():
    """The values of those that results.json does not repeat, or only under another name."""
    fit = bayesfrac.load(ROOT / "tests/saved/format_5_inspections.nc")
    keys = STUDIES["least modulus, proved"] | {"accepted": {"rate-unstated": "A made-up reason."}}
    keys["tests"] = [{"data": {"strength [MPa]": [412, 355, 390, 468, 371, 440]}, **BAR}]
    owners = {"fit": (fit, OF_FIT), "review": (bayesfrac.review(keys), OF_REVIEW)}
    owners["law"] = fit.material.populations[0].law, {"": OF_LAW}
    return {
        f"{label}.{path}": _plain(member(owner, path))
        for label, (owner, members) in owners.items()
        for place, names in members.items()
        for path in (f"{place}.{name}".lstrip(".") for name in names.split())
    }


def _plain(value):
    if isinstance(value, bayesfrac.Caution):
        return value.code
    if isinstance(value, tuple | list | np.ndarray):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return _plain(value.item())
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value
