"""The size exponent of six published series, taken as one material and as six batches."""

import tomllib
from pathlib import Path

import numpy as np

import bayesfrac
from case_studies.common import BLUE, ORANGE, publish

HERE = Path(__file__).parent
STUDY = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))
PRINTED_M, PRINTED_P = 10.58, 1.51


def without(series, *keys):
    return {key: value for key, value in series.items() if key not in keys}


def results(**keys):
    pooled = STUDY | {"tests": [without(series, "batch") for series in STUDY["tests"]]}
    fits = {
        "one material": bayesfrac.fit(pooled, **keys),
        "six batches": bayesfrac.fit(STUDY, **keys),
    }
    bars = [without(series, "batch", "summary") for series in STUDY["tests"]]
    moduli = [series["summary"]["m"] for series in STUDY["tests"]]
    figures = {
        "effective volumes at their own m": [
            float(bayesfrac.size(bar, m).effective_size)
            for bar, m in zip(bars, moduli, strict=True)
        ],
        "strength spread": fits["six batches"].parameters["batch_strength_spread"].values[:3],
    }
    for name, fit in fits.items():
        m, p = fit.posterior["m"], fit.posterior["size_exponent"]
        for label, draws in (("m", m), ("p", p), ("m/p", m / p)):
            figures[f"{label}, {name}"] = np.quantile(draws, [0.5, 0.05, 0.95])
        figures[f"chance of p above 1, {name}"] = float((p > 1).mean())
    volumes = [float(bayesfrac.size(bar, np.mean(moduli)).effective_size) for bar in bars]
    return {"fits": fits, "volumes": np.array(volumes), "figures": figures}


def draw(found, left, right):
    volumes = found["volumes"]
    medians = np.array([float(each["summary"]["median"].split()[0]) for each in STUDY["tests"]])
    # The standard error of the median of 20 Weibull strengths, 1/(m ln 2 √20), at m = 9.3.
    left.errorbar(volumes, medians, 0.035 * medians, fmt="o", color="0.15", capsize=3)
    for series, volume, median in zip(STUDY["tests"], volumes, medians, strict=True):
        left.annotate(series["batch"], (volume, median), (6, 4), textcoords="offset points")
    ends = np.array([0.25, 25])
    centre = np.exp(np.log(volumes).mean()), np.exp(np.log(medians).mean())
    for label, slope, dashes in (
        ("p = 1, m = 9.3", 1 / 9.3, "-"),
        ("as printed, m/p = 7.0", PRINTED_P / PRINTED_M, "--"),
    ):
        left.plot(ends, centre[1] * (ends / centre[0]) ** -slope, dashes, color="0.5", label=label)
    left.set(
        xscale="log", yscale="log", xlabel="Effective volume [mm³]", ylabel="Median strength [MPa]"
    )
    left.minorticks_off()
    left.set_xticks([0.3, 1, 3, 10, 30], ["0.3", "1", "3", "10", "30"])
    left.set_yticks([350, 400, 500, 600], ["350", "400", "500", "600"])
    left.legend(frameon=False)
    for (name, fit), colour in zip(found["fits"].items(), (ORANGE, BLUE), strict=True):
        draws = fit.posterior["size_exponent"].values.ravel()
        right.hist(
            draws, np.linspace(0, 2.2, 56), density=True, color=colour, alpha=0.6, label=name
        )
    right.axvline(1, color="0.15", label="Weibull")
    right.axvline(PRINTED_P, color="0.15", linestyle="--", label="as printed")
    right.set(xlabel="Size exponent p", ylabel="Posterior density")
    right.legend(frameon=False, loc="upper left")


if __name__ == "__main__":
    publish(HERE, results, draw)
