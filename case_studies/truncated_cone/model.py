"""The cone, held along its axis at the small end. Running this writes the deck and solves it."""

from pathlib import Path

import numpy as np

from case_studies.common import section_deck, solve


def place(across, along):
    return 300 + 15 * across - 600 * along / np.tan(np.radians(75)), 600 * along


def deck(counts=(3, 60)):
    heading = "A truncated cone under 1 MPa inside; mm and MPa; y is its axis"
    return section_deck(heading, place, counts, held=[(1, 2)], poisson=0.15)


if __name__ == "__main__":
    solve(deck(), Path(__file__).with_name("cone"))
