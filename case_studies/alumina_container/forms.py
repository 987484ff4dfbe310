"""What the form of v(K) costs at 1000 years, for Fett's alumina and for an assumed second one."""

import numpy as np

import bayesfrac

STRENGTH = {"m": 9, "sigma_0": "420 MPa"}
MEDIAN_STRENGTH = 420 * np.log(2) ** (1 / 9)
# n, and B in MPa² h.
MATERIALS = {"n = 48, as printed": (48, 0.028), "n = 20, assumed": (20, 0.3)}
LONGEST_TEST, HIGHEST_INTENSITY = 1000, 0.75


def matched_exponential(n, b):
    """Return β and D of the exponential that is nearest in ln v, over the K/K_Ic of the tests."""
    lowest = (b / (MEDIAN_STRENGTH**2 * LONGEST_TEST)) ** (1 / n)
    intensities = np.linspace(lowest, HIGHEST_INTENSITY, 200)
    log_rates = n * np.log(intensities) - np.log(b * (n - 2) / 2)
    beta, at_toughness = np.polyfit(intensities - 1, log_rates, 1)
    return beta, np.exp(-at_toughness)


def admissible_stresses(n, b):
    """Return each form's stress for 1000 years at F = 0.001, in MPa."""
    beta, d = matched_exponential(n, b)
    growth = {"n": n, "B": f"{b} MPa^2 h", "beta": beta, "D": f"{d} MPa^2 h"}
    review = bayesfrac.review(
        {"parameters": STRENGTH | growth, "growth": ["power", "exponential"]},
        requirement={"failure_probability": 1e-3, "life": "1000 yr"},
    )
    return review.growth["design_value"].to_series().to_dict()


if __name__ == "__main__":
    for name, constants in MATERIALS.items():
        print(name, {form: round(own, 1) for form, own in admissible_stresses(*constants).items()})
