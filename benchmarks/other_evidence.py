"""How often the 95 % design bound is safe, for the further kinds of evidence.

Every seeded sample of simulated specimens goes through `bayesfrac.fit`, with its default priors.
The bound is that of one law, without the others that a verdict samples. Each case returns a study,
and the true admissible stress by the part's size and the failure probability.
"""

from functools import cache, partial

import numpy as np
from bounds import admissible_stresses, bound_of_draws, count_safe, fit_or_none, populations_of
from scipy import stats
from simulated import (
    THOUSAND_YEARS,
    at_rates,
    bundle_strengths,
    competing_stress,
    design_stress,
    lifetimes,
    series,
    strengths,
)
from store import Row
from two_weibull_prior import hazard_ratio_for

import bayesfrac

TARGETS = [(1.0, 1e-3), (1e4, 1e-6)]  # size of the part, failure probability
STRENGTH = {"m": 10, "sigma_0": 400}
AGEING = {"m": 15, "sigma_0": 420, "n": 20, "B": 0.3}
FIBRE, FIBRES, INCUBATION, BUNDLE_LIFE = {"m": 5, "sigma_0": 2000}, 60, 1.0, 1e4


def of_weibull(values, life=None):
    return lambda size, probability: design_stress("weibull", values, probability, size, life)


def for_a_long_life(*tests):
    study = {"tests": list(tests), "requirement": {"life": f"{THOUSAND_YEARS} h"}}
    return study, of_weibull(AGEING, THOUSAND_YEARS)


def lifetimes_alone(rng):
    return for_a_long_life(lifetimes(rng, "weibull", AGEING, np.repeat([170.0, 200, 230], 10)))


def stress_rates(rng, inert):
    tests = [at_rates(rng, "weibull", AGEING, np.repeat([1e1, 1e3, 1e5], 10))]
    if inert:
        tests.append(strengths(rng, "weibull", AGEING, np.ones(inert)))
    return for_a_long_life(*tests)


def proof_tested(rng):
    """The proof breaks a tenth of the specimens, and the fit never sees those."""
    proof = STRENGTH["sigma_0"] * 0.1 ** (1 / STRENGTH["m"])
    strength = STRENGTH["sigma_0"] * (0.1 + rng.exponential(size=30)) ** (1 / STRENGTH["m"])
    tests = series({"strength [MPa]": strength, "volume [mm^3]": np.ones(30)})
    return {"tests": [tests | {"proof_stress": f"{proof} MPa"}]}, of_weibull(STRENGTH)


def summary(rng, method):
    logs = np.sort(np.log(STRENGTH["sigma_0"] * rng.weibull(STRENGTH["m"], 15)))
    if method == "ml":
        log_scale, width = stats.gumbel_l.fit(logs)
        m = 1 / width
    else:
        m, intercept = np.polyfit(logs, np.log(-np.log1p(-(np.arange(15) + 0.5) / 15)), 1)
        log_scale = -intercept / m
    published = {"count": 15, "m": m, "sigma_0": f"{np.exp(log_scale)} MPa", "method": method}
    tests = [{"summary": published, "shape": "uniform", "volume": "1 mm^3"}]
    return {"tests": tests}, of_weibull(STRENGTH)


def batches(rng, count, each, spreads):
    """The part comes from one more batch, which is not tested."""
    scale, m = np.exp(rng.normal(0, spreads, (count + 1, 2))).T
    *tested, new = (
        {"sigma_0": STRENGTH["sigma_0"] * a, "m": STRENGTH["m"] * b}
        for a, b in zip(scale, m, strict=True)
    )
    tests = [
        strengths(rng, "weibull", values, np.ones(each)) | {"batch": f"b{index}"}
        for index, values in enumerate(tested)
    ]
    return {"tests": tests}, of_weibull(new)


def origins(rng):
    """The rarer flaws break about a fifth of the specimens, and govern the part."""
    populations = [STRENGTH, {"m": 5, "sigma_0": 520}]
    each = np.array([values["sigma_0"] * rng.weibull(values["m"], 60) for values in populations])
    columns = {"strength [MPa]": each.min(axis=0), "origin": np.array(["a", "b"])[each.argmin(0)]}
    tests = [series(columns | {"volume [mm^3]": np.ones(60)})]
    study = {"tests": tests, "origins": {"a": "volume", "b": "volume"}}
    return study, lambda size, probability: competing_stress(populations, probability, size)


def batches_of_lifetimes(rng):
    """Five batches of 12, and no strengths. The part comes from one more batch."""
    scale, m = np.exp(rng.normal(0, (0.05, 0.1), (6, 2))).T
    *tested, new = (
        AGEING | {"sigma_0": AGEING["sigma_0"] * a, "m": AGEING["m"] * b}
        for a, b in zip(scale, m, strict=True)
    )
    tests = [
        lifetimes(rng, "weibull", values, np.repeat([170.0, 200], 6)) | {"batch": f"b{index}"}
        for index, values in enumerate(tested)
    ]
    return for_a_long_life(*tests)[0], of_weibull(new, THOUSAND_YEARS)


def origins_with_lifetimes(rng):
    """60 strengths and 60 lifetimes. The rarer flaws break about a third, and govern the part."""
    populations, labels = [AGEING, AGEING | {"m": 8, "sigma_0": 460}], np.array(["a", "b"])
    tests = []
    for simulated, observed, conditions in (
        (strengths, "strength [MPa]", np.ones(60)),
        (lifetimes, "time [h]", np.repeat([170.0, 200, 230], 20)),
    ):
        first, second = (simulated(rng, "weibull", own, conditions)["data"] for own in populations)
        is_second = second[observed] < first[observed]
        columns = {key: np.where(is_second, second[key], first[key]) for key in first}
        tests.append(series(columns | {"origin": labels[is_second.astype(int)]}))

    def truth(size, probability):
        inert = competing_stress(populations, probability, size)  # n and B are the same for both
        return design_stress(
            "weibull", AGEING | {"sigma_0": inert}, 1 - np.exp(-1), 1, THOUSAND_YEARS
        )

    return for_a_long_life(*tests)[0] | {"origins": dict.fromkeys(["a", "b"], "volume")}, truth


def two_temperatures(rng):
    """30 strengths, and 30 lifetimes at each of 70 and 120 °C. The service is at 30 °C."""

    def at(kelvin):
        return AGEING | {"B": AGEING["B"] * np.exp(10_000 * (1 / kelvin - 1 / 343.15))}

    tests = [strengths(rng, "weibull", AGEING, np.ones(30))]
    for kelvin in (343.15, 393.15):
        levels = [design_stress("weibull", at(kelvin), 0.5, 1, life) for life in (1, 30, 500)]
        held = lifetimes(rng, "weibull", at(kelvin), np.repeat(levels, 10))
        tests.append(held | {"temperature": f"{kelvin} K"})
    study = for_a_long_life(*tests)[0]
    study["requirement"]["temperature"] = "303.15 K"
    return study, of_weibull(at(303.15), THOUSAND_YEARS)


def inspected(rng, inert):
    """30 lifetimes, inspected at each half decade from 0.01 h."""
    held = lifetimes(rng, "weibull", AGEING, np.repeat([170.0, 200, 230], 10))["data"]
    rounds = np.append(0, np.geomspace(0.01, 1000, 11))
    found = np.searchsorted(rounds, held["time [h]"]).clip(1, len(rounds) - 1)
    failed = np.asarray(held["status"]) == "failed"
    held["time [h]"] = np.where(failed, rounds[found], held["time [h]"])
    held["last_intact [h]"] = np.where(failed, rounds[found - 1], held["time [h]"])
    inert = [strengths(rng, "weibull", AGEING, np.ones(inert))] if inert else []
    return for_a_long_life(series(held), *inert)


def threshold(rng, count, sigma_u):
    m, sigma_0 = 3.0, 400 - sigma_u
    columns = {"strength [MPa]": sigma_u + sigma_0 * rng.weibull(m, count)}
    study = {"tests": [series(columns | {"volume [mm^3]": np.ones(count)})], "laws": ["threshold"]}
    return study, lambda size, f: sigma_u + sigma_0 * (-np.log1p(-f) / size) ** (1 / m)


def two_weibull(rng, m_2):
    """100 specimens, of which the second population breaks a tenth. No origin is known."""
    sigma_2 = 400 * hazard_ratio_for(0.1, 20 / m_2) ** (-1 / m_2)
    populations = [{"m": 20, "sigma_0": 400}, {"m": m_2, "sigma_0": sigma_2}]
    each = [values["sigma_0"] * rng.weibull(values["m"], 100) for values in populations]
    tests = [series({"strength [MPa]": np.min(each, axis=0), "volume [mm^3]": np.ones(100)})]
    study = {"tests": tests, "laws": ["two-weibull"]}
    return study, lambda size, probability: competing_stress(populations, probability, size)


def free_mu(rng):
    values = {"k": 4000, "ln_c": 10}
    tests = [strengths(rng, "duxbury-leath", values, np.repeat([0.1, 1.0, 10.0], 10))]
    study = {"tests": tests, "laws": ["duxbury-leath"], "parameters": {"mu": "free"}}
    return study, lambda size, f: design_stress("duxbury-leath", values, f, size)


@cache
def weakest_bundle_in_1000():
    """By direct simulation, which is good to 0.2 %."""
    return np.quantile(bundle_strengths(np.random.default_rng(0), FIBRE, 400_000, FIBRES), 1e-3)


def bundles(rng):
    """15 fibres and 10 rupture times. A rarer failure than 1e-3 is beyond direct simulation."""
    single = FIBRE["sigma_0"] * rng.weibull(FIBRE["m"], 15)
    lives = INCUBATION * (bundle_strengths(rng, FIBRE, 10, FIBRES) / 400) ** 4
    held = {"stress [MPa]": np.full(10, 400), "time [h]": lives, "status": ["failed"] * 10}
    bundle = {"shape": "bundle", "fibres": FIBRES, "length": "1 mm"}
    study = {
        "flaws": "length",
        "tests": [
            {"data": {"strength [MPa]": single}, "shape": "fibre", "length": "1 mm"},
            {"data": held, "temperature": "1200 K", **bundle},
        ],
        "part": bundle,
        "requirement": {"life": f"{BUNDLE_LIFE} h", "temperature": "1200 K"},
    }
    truth = weakest_bundle_in_1000() * (INCUBATION / BUNDLE_LIFE) ** 0.25
    return study, lambda size, probability: truth


# A case's place is its seed, so add new ones at the end.
CASES = {
    "lifetimes-alone": lifetimes_alone,
    "stress-rates-alone": partial(stress_rates, inert=0),
    "stress-rates-and-inert": partial(stress_rates, inert=15),
    "proof-tested": proof_tested,
    "summary-by-likelihood": partial(summary, method="ml"),
    "summary-by-regression": partial(summary, method="rank-regression"),
    "two-like-batches": partial(batches, count=2, each=15, spreads=(0.05, 0.1)),
    "two-unlike-batches": partial(batches, count=2, each=15, spreads=(0.15, 0.3)),
    "five-unlike-batches": partial(batches, count=5, each=6, spreads=(0.15, 0.3)),
    "origins": origins,
    "free-mu": free_mu,
    "bundles": bundles,
    "batches-of-lifetimes": batches_of_lifetimes,
    "origins-with-lifetimes": origins_with_lifetimes,
    "two-temperatures": two_temperatures,
    "ten-batches-of-three": partial(batches, count=10, each=3, spreads=(0.05, 0.1)),
    "inspected-lifetimes-alone": partial(inspected, inert=0),
    "inspected-lifetimes-and-inert": partial(inspected, inert=30),
    "high-threshold": partial(threshold, count=30, sigma_u=200),
    "low-threshold": partial(threshold, count=100, sigma_u=100),
    "two-weibull-20-and-8": partial(two_weibull, m_2=8),
    "two-weibull-20-and-4": partial(two_weibull, m_2=4),
}


def simulate(case, index):
    study, truth = CASES[case](np.random.default_rng([list(CASES).index(case), index]))
    requirement = study.get("requirement", {}) | {"failure_probability": 1e-3}
    return study | {"requirement": requirement}, truth


def bounds_of(fit, study):
    """Return the bound for each target, or for the study's own part if it has one."""
    if "part" in study:  # a bundle's strength has no closed form
        return [float(bayesfrac.predict(fit).admissible_stress.sel(estimate="bound"))]
    life, kelvin = (
        float(study["requirement"].get(key, "0").split()[0]) for key in ("life", "temperature")
    )
    populations = populations_of(fit, study.get("origins"), kelvin)
    return [bound_of_draws(admissible_stresses(populations, f, size, life)) for size, f in TARGETS]


def one_sample(case, index):
    """Return the bound over the truth for each target, or None if the fit has no result."""
    study, truth = simulate(case, index)
    if (fit := fit_or_none(study, index)) is None:
        return None
    return [bound / truth(*t) for bound, t in zip(bounds_of(fit, study), TARGETS, strict=False)]


ROWS = [Row(f"evidence/{case}", partial(one_sample, case), count_safe) for case in CASES]
