"""A short tube, first under pressure and then through one run. Running this solves it.

Its properties are assumed, as typical of silicon nitride. Units are mm, t, s, MPa and °C.
"""

from pathlib import Path

from case_studies.common import section_mesh, solve

# The gas heats up in two minutes, runs until the tenth, and is shut down within one.
GAS = [(0, 20), (120, 1350), (600, 1350), (660, 100), (900, 100)]
WRITTEN_AT = [2, *range(10, 161, 10), 180, 210, 250, 300, 400, 500, 600]
WRITTEN_AT += [*range(605, 681, 5), 690, 705, 730, 770, 830, 900]
FILM_INSIDE, FILM_OUTSIDE = 1.0, 0.04  # kW/(m² K)


def place(across, along):
    """Half its length, with smaller elements at the bore."""
    return 30 + 12 * (0.6 * across + 0.4 * across**2), 24 * along


def deck(counts=(4, 6)):
    heading = "A hot-gas tube: 1 MPa inside, then a start-up and shut-down; y is its axis"
    lines, number, corners = section_mesh(heading, place, counts)
    inside, outside = (
        [index for index, (i, _) in enumerate(corners, start=1) if i == column]
        for column in (0, 2 * counts[0] - 2)
    )
    lines += ["*NSET,NSET=EVERY,GENERATE", f"1,{len(number)}"]
    lines += ["*MATERIAL,NAME=CERAMIC", "*ELASTIC", "300000,0.26", "*EXPANSION,ZERO=20", "3.2e-6"]
    lines += ["*CONDUCTIVITY", "25", "*DENSITY", "3.2e-9", "*SPECIFIC HEAT", "9e8"]
    lines += ["*SOLID SECTION,ELSET=WALL,MATERIAL=CERAMIC"]
    lines += ["*INITIAL CONDITIONS,TYPE=TEMPERATURE", "EVERY,20", "*BOUNDARY"]
    lines += [f"{number[i, 0]},2" for i in range(2 * counts[0] + 1)]
    lines += ["*AMPLITUDE,NAME=GAS", *(f"{time},{gas}" for time, gas in GAS)]
    lines += ["*TIME POINTS,NAME=WRITTEN", *map(str, WRITTEN_AT)]
    lines += ["*STEP", "*STATIC", "1e-3,1e-3", "*DLOAD", *(f"{index},P4,1" for index in inside)]
    lines += ["*EL FILE,OUTPUT=2D", "S,ENER,NOE", "*END STEP"]
    lines += ["*STEP,INC=10000", "*COUPLED TEMPERATURE-DISPLACEMENT,DELTMX=10"]
    lines += [f"0.5,{GAS[-1][0]},1e-4,20", "*DLOAD,OP=NEW", "*FILM,AMPLITUDE=GAS"]
    lines += [f"{index},F4,1,{FILM_INSIDE}" for index in inside]
    lines += ["*FILM", *(f"{index},F2,20,{FILM_OUTSIDE}" for index in outside)]
    lines += ["*NODE FILE,OUTPUT=2D,TIME POINTS=WRITTEN", "NT"]
    lines += ["*EL FILE,OUTPUT=2D,TIME POINTS=WRITTEN", "S,NOE", "*END STEP", ""]
    return "\n".join(lines)


if __name__ == "__main__":
    solve(deck(), Path(__file__).with_name("tube"))
