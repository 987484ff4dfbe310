"""Write the starters' simulated specimens. No real bar was broken for them.

The parameters are those printed for an alumina by Fett, Hartlieb, Keller and Munz, Nagra Technical
Report 87-09 (1987). Each bar gets its own random flaws, and the worst of them breaks it.
"""

from pathlib import Path

import numpy as np
import pandas as pd

M, BAR_STRENGTH, N, B = 9.0, 420.0, 48.0, 0.028  # MPa and h
OUTER_SPAN, INNER_SPAN = 40.0, 20.0
STOPPED_AT = 1000.0
FLAWS_IN_A_BAR = 20_000

EFFECTIVE_SHARE = (M * INNER_SPAN / OUTER_SPAN + 1) / (M + 1) ** 2  # of the half in tension


def flaws(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each flaw's stress relative to the peak, and its inert strength."""
    from_support = rng.uniform(0, OUTER_SPAN / 2, FLAWS_IN_A_BAR)
    relative = np.minimum(1, 2 * from_support / (OUTER_SPAN - INNER_SPAN))
    relative *= rng.uniform(0, 1, FLAWS_IN_A_BAR)
    scale = BAR_STRENGTH * (FLAWS_IN_A_BAR * EFFECTIVE_SHARE) ** (1 / M)
    return relative, scale * rng.weibull(M, FLAWS_IN_A_BAR)


def strength(rng: np.random.Generator) -> float:
    relative, inert = flaws(rng)
    return (inert / relative).min()


def life(rng: np.random.Generator, peak: float) -> float:
    relative, inert = flaws(rng)
    ratio = np.minimum(inert / (peak * relative), 1e3)  # far stronger flaws never matter
    return (B / (peak * relative) ** 2 * (ratio ** (N - 2) - 1)).min()


def write(folder: Path) -> None:
    rng = np.random.default_rng(1987)
    names = [f"simulated {number}" for number in range(1, 91)]
    inert = {"specimen": names[:30], "strength [MPa]": [strength(rng) for _ in range(30)]}
    stress = np.repeat([220, 270, 320], 20)
    lives = np.array([life(rng, peak) for peak in stress])
    static = {
        "specimen": names[30:],
        "stress [MPa]": stress,
        "time [h]": np.clip(lives, 0, STOPPED_AT),
        "status": np.select([lives <= 0, lives > STOPPED_AT], ["loading", "runout"], "failed"),
    }
    tables = {
        "bend-bars/simulated_bars.csv": inert,
        "tie-rod/simulated_inert.csv": inert,
        "tie-rod/simulated_static.csv": static,
    }
    for name, table in tables.items():
        (folder / name).parent.mkdir(exist_ok=True)
        pd.DataFrame(table).to_csv(folder / name, index=False, float_format="%.4g")


if __name__ == "__main__":
    write(Path(__file__).parent)
