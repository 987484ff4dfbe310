"""Half of a closed container with a flat lid. Running this writes the deck and solves it."""

from pathlib import Path

import numpy as np

from case_studies.common import section_deck, solve

RADIUS, WALL, LID, FILLET, HALF_LENGTH = 200, 40, 80, 50, 750  # mm, inside


def place(across, along):
    """Up the wall in the first quarter, round the corner, and to the axis in the last quarter."""
    left = max(1 - 4 * along, 0)
    rise = 1 - 0.1 * left - 0.9 * left**2  # finer towards the corner
    angle = np.pi / 2 * np.clip(2 * along - 0.5, 0, 1)
    flat = np.clip(4 - 4 * along, 0, 1)
    return (
        (RADIUS - FILLET) * flat + (FILLET + across * WALL) * np.cos(angle),
        (HALF_LENGTH - FILLET) * rise + (FILLET + across * LID) * np.sin(angle),
    )


def deck(counts=(6, 88)):
    heading = "Half of a closed container under 1 MPa inside; mm and MPa; y is its axis"
    return section_deck(heading, place, counts, held=[(0, 2), (1, 1)], poisson=0.23)


if __name__ == "__main__":
    solve(deck(), Path(__file__).with_name("container"))
