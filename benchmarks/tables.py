"""The tables of calibration.md, made from the stored rows."""

from collections.abc import Callable
from typing import NamedTuple


class Table(NamedTuple):
    """`labels` has the first cells of each row, by its name in the `folder` of the store."""

    folder: str
    columns: list[str]
    labels: dict[str, str]
    cells: Callable

    def lines(self, records):
        """Make a line of each row that has a record, by its label."""
        return {
            label: _line([label, found["samples"], *self.cells(found["counts"], found["samples"])])
            for name, label in self.labels.items()
            if (found := records.get(f"{self.folder}/{name}"))
        }


def _line(cells):
    return "|" + "|".join(f" {cell} " if cell != "" else " " for cell in cells) + "|"


def _heading(columns):
    return f"{_line(columns)}\n{'|---' * len(columns)}|"


def _per_cent(count, total):
    return f"{100 * count / total:.1f}" if total else ""


def safe_shares(counts, samples):
    return [_per_cent(safe, samples - counts["no_result"]) for safe in counts["safe"]]


def _safe(counts, samples):
    return [*safe_shares(counts, samples), counts["no_result"]]


def _safe_of_two(counts, samples):
    return [*[*safe_shares(counts, samples), ""][:2], counts["no_result"]]


def _wrong_verdicts(counts, samples):
    events = ("met", "met_with_least_modulus", "two_weibull_joined")
    return [
        *(_per_cent(counts[event], samples) for event in events),
        *(_per_cent(safe, counts["bounds"][law]) for law, safe in counts["safe"].items()),
        f"{counts['median_over_truth']:.2f}",
        counts["failed_fits"],
    ]


def _alarms(counts, samples):
    codes = ", ".join(f"`{code}` {count}" for code, count in counts["by_code"].items())
    return [_per_cent(counts["with_objection"], samples), codes]


def _forms(counts, samples):
    return [
        *(_per_cent(counts[event], samples) for event in ("met", "with_objection", "growth_form")),
        *(_per_cent(safe, counts["bounds"][form]) for form, safe in counts["safe"].items()),
        *(f"{median:.2f}" for median in counts["median_over_truth"].values()),
        sum(samples - fitted for fitted in counts["bounds"].values()),
    ]


def _retention(counts, samples):
    return [
        *(_per_cent(safe, counts["bounds"]) for safe in counts["safe"]),
        samples - counts["bounds"],
    ]


def _lots(counts, samples):
    return [_per_cent(counts[key], samples) for key in ("like", "weaker")] + [
        f"{100 * counts['median_missed_drop']:.1f}"
    ]


def _unseen(counts, samples):
    return [_per_cent(counts["safe"], samples), f"{counts['median_over_truth']:.2f}"]


def _ranks(counts, samples):
    within = _per_cent(counts["within_90_per_cent"], counts["ranks"])
    return [f"{min(counts['p_values'].values()):.2f}", f"{within} %", counts["no_result"]]


TARGETS = ["1, 1e-3", "1, 1e-6", "10,000, 1e-3", "10,000, 1e-6"]
WEIBULL = {f"weibull-{count}": f"{count} | 10" for count in (10, 15, 30, 100)}
MODELS = {
    f"duxbury-leath-{count}-ln-c-{ln_c}": f"Duxbury-Leath | {count} | ln c = {ln_c}"
    for count in (15, 30)
    for ln_c in (5, 21)
}
MODELS |= {
    f"size-effect-{count}-p-{p}": f"Size effect | {count} | p = {p}"
    for count in (15, 30)
    for p in (0.7, 1.5)
}
MODELS |= {
    f"crack-growth-n-{n}": f"Crack growth | 30 + 30 | m = {m}, n = {n}"
    for m, n in ((9, 48), (15, 20))
}
EVIDENCE = {
    "lifetimes-alone": "30 lifetimes alone",
    "stress-rates-alone": "30 strengths at three stress rates",
    "stress-rates-and-inert": "The same with 15 inert strengths",
    "two-temperatures": "30 strengths, and 30 lifetimes at each of 70 and 120 °C, for 30 °C",
    "proof-tested": "30 survivors of a proof that breaks a tenth",
    "summary-by-likelihood": "A summary of 15, by maximum likelihood",
    "summary-by-regression": "The same by rank regression",
    "two-like-batches": "Two batches of 15, with spreads of 0.05 in strength and 0.1 in modulus",
    "two-unlike-batches": "The same with 0.15 and 0.3",
    "five-unlike-batches": "Five batches of 6, with 0.15 and 0.3",
    "ten-batches-of-three": "Ten batches of 3, with 0.05 and 0.1",
    "origins": "60 specimens with two origins",
    "free-mu": "30 specimens under Duxbury-Leath with a free μ",
    "bundles": "15 fibres and 10 oxidising bundles, for a bundle of 60",
    "inspected-lifetimes-alone": "30 lifetimes, inspected at each half decade",
    "inspected-lifetimes-and-inert": "The same with 30 inert strengths",
    "high-threshold": "30 specimens under `threshold`, with m = 3 and σu half the characteristic "
    "strength",
    "low-threshold": "100 specimens, with σu a quarter of it",
    "two-weibull-20-and-4": "100 specimens under `two-weibull`, with m = 20 and 4, where the "
    "second population breaks a tenth",
    "two-weibull-20-and-8": "The same with m = 20 and 8",
    "batches-of-lifetimes": "Five batches of 12 lifetimes, with spreads of 0.05 and 0.1",
    "origins-with-lifetimes": "60 strengths and 60 lifetimes with two origins",
}
TRUTHS = {
    "weibull": "Weibull, m = 10",
    "duxbury-leath": "Duxbury-Leath, ln c = 10",
    "size-effect": "Size effect, p = 1.5",
    "two-kinds-10-and-5": "Two kinds of flaw, m = 10 and 5",
    "two-kinds-20-and-6": "Two kinds of flaw, m = 20 and 6",
    "log-normal-scatter": "Weibull times log-normal scatter of 8 %",
}
WRONG_LAW = {f"{name}-{n}": f"{words} | {n}" for name, words in TRUTHS.items() for n in (30, 150)}
WRONG_LAW["log-normal-scatter-300"] = f"{TRUTHS['log-normal-scatter']} | 300, of one size"
ALARMS = {
    "10-specimens": "10 specimens",
    "30-specimens": "30 specimens",
    "three-sizes": "60 specimens in three sizes",
    "100-like-the-part": "100 specimens, and a part like them",
    "30-like-the-part": "30 specimens, a part like them, F = 0.005",
    "lifetimes": "30 strengths and 30 lifetimes, for 1000 years",
    "biaxial": "30 specimens, and a sphere under pressure with no criterion stated",
    "mesh": "The same with a closed tube in 16 quadratic elements",
    "proof": "30 specimens, and a proof test that breaks 2 % of the parts",
    "idle-column": "30 specimens with a logged humidity that has no effect",
}
UNSEEN = {
    "three-sizes": "Three sizes",
    "run-outs": "Run-outs, with only two or three failures",
    "proved-specimens": "Survivors of a proof",
    "life": "A life of 1000 years, with n and B known",
    "life-with-fitted-growth": "The same, with n and B fitted",
}
FORMS = {
    f"{form}-{kind}-{n}": f"{truth} | {kind} | {n}"
    for form, truth in (("exponential", "Exponential"), ("power", "Power law"))
    for kind in ("static", "rates")
    for n in (20, 40)
}
RANKED = ("weibull", "duxbury-leath", "size-effect", "crack-growth", "bundles", "batches")
TABLES = [
    Table(
        "calibration",
        ["N", "m", "samples", *TARGETS, "no result"],
        WEIBULL | {"weibull-10-m-3": "10 | 3"},
        _safe,
    ),
    Table("lifelines", ["N", "m", "samples", *TARGETS], WEIBULL, safe_shares),
    Table("calibration", ["model", "N", "truth", "samples", *TARGETS, "no result"], MODELS, _safe),
    Table("evidence", ["evidence", "samples", *TARGETS[::3], "no result"], EVIDENCE, _safe_of_two),
    Table(
        "wrong-law",
        [
            *("truth", "N", "samples", "`met`", "`met` with `least_modulus = 5`"),
            *("`two-weibull` joined", "design value safe"),
            *(f"`{law}` alone" for law in ("weibull", "duxbury-leath", "size-effect")),
            *("design value over true, median", "failed fits"),
        ],
        WRONG_LAW,
        _wrong_verdicts,
    ),
    Table(
        "growth",
        [
            *("truth", "tests", "n", "samples", "`met`", "any objection", "`growth-form`"),
            *("power law safe", "exponential safe", "power law over true", "exponential over true"),
            "failed fits",
        ],
        FORMS,
        _forms,
    ),
    Table(
        "retention",
        [
            "true retention",
            "samples",
            "20 °C",
            "410 °C",
            "800 °C",
            "1100 °C",
            "1400 °C",
            "no result",
        ],
        {
            "straight": "Straight between 1, 0.9 and 0.55",
            "softening": "Falls as the cube of the warming",
            "decaying": "Decays exponentially",
        },
        _retention,
    ),
    Table(
        "lot",
        ["true modulus", "samples", "like lot differs", "10 % weaker differs", "`missed_drop`"],
        {"modulus-10": "m = 10"},
        _lots,
    ),
    Table(
        "alarms",
        ["study", "samples", "per cent with an objection", "count of each"],
        ALARMS,
        _alarms,
    ),
    Table(
        "unseen",
        ["evidence", "samples", "per cent safe", "bound over true, median"],
        UNSEEN,
        _unseen,
    ),
    Table(
        "sbc",
        ["model", "samples", "least p-value", "truth within the 90 % intervals", "no result"],
        {model: f"`{model}`" for model in RANKED},
        _ranks,
    ),
]


def _prior_table(record):
    columns = ["`modulus_ratio`", "`hazard_ratio`", "samples", "second breaks 3 %", "10 %", "30 %"]
    columns.append("bound over true at F = 1e-3 and m2 = 5, median")
    lines = {}
    for candidate, counts in (record["counts"] if record else {}).items():
        label, median = candidate.replace(", ", " | "), f"{counts['median_over_truth']:.2f}"
        shares = (_per_cent(safe, counts["of"]) for safe in counts["fewest_safe"])
        lines[label] = _line([label, counts["of"], *shares, median])
    return _heading(columns), lines


def _tables(records):
    """Return each table's heading and its lines by label. The records are by the row's name."""
    found = [(_heading(table.columns), table.lines(records)) for table in TABLES]
    return [*found, _prior_table(records.get("two-weibull-prior"))]


def all_tables(records):
    """Return the Markdown of each table that has any of these records."""
    return ["\n".join([heading, *lines.values()]) for heading, lines in _tables(records) if lines]


def rewritten(page, records):
    """Return the page with the lines of these records in place of those with the same labels."""
    for heading, lines in _tables(records):
        start = page.index(heading)
        end = page.index("\n\n", start)
        table = page[start:end].split("\n")
        for label, line in lines.items():
            (place,) = (i for i, old in enumerate(table) if old.startswith(f"| {label} |"))
            table[place] = line
        page = page[:start] + "\n".join(table) + page[end:]
    return page
