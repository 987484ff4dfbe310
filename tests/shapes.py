"""The dimensions of one example of each shape, in mm."""

ROD = {"diameter": 4, "outer_span": 40}
TUBE = {"inner_radius": 100, "outer_radius": 130, "length": 500}
BALL = {"inner_radius": 100, "outer_radius": 130}
RING = {"inner_radius": 10, "outer_radius": 13, "width": 4}
DISC = {"load_diameter": 12.5, "support_diameter": 32, "diameter": 36, "thickness": 2}
DISC["poisson"] = 0.25
CONE = {"large_inner_radius": 300, "wall": 15, "height": 600, "angle": 75, "poisson": 0.15}
BALL_DISC = {"diameter": 20, "thickness": 2, "support_diameter": 16, "poisson": 0.3}
PISTON_DISC = {"diameter": 14, "thickness": 1.2, "support_diameter": 10, "poisson": 0.25}
EXAMPLES = {
    "uniform": {"volume": 5, "area": 7},
    "fibre": {"length": 10, "diameter": 0.1},
    "three-point-bar": {"width": 4, "depth": 3, "outer_span": 40},
    "four-point-bar": {"width": 4, "depth": 3, "outer_span": 40, "inner_span": 20},
    "three-point-rod": ROD,
    "four-point-rod": {**ROD, "inner_span": 20},
    "side-crushed-cylinder": {"diameter": 1.3, "length": 6},
    "cantilever": {"width": 4, "depth": 3, "length": 40},
    "brazilian-disc": {"diameter": 20, "length": 2},
    "c-ring": RING,
    "ring-on-ring": DISC,
    "ball-on-ring": BALL_DISC,
    "ball-on-three-balls": BALL_DISC,
    "piston-on-three-balls": {**PISTON_DISC, "load_diameter": 1.4},
    "round-plate": {"diameter": 100, "thickness": 5, "poisson": 0.22},
    "rectangular-plate": {"length": 150, "width": 100, "thickness": 5, "poisson": 0.22},
    "cylinder": TUBE,
    "sphere": BALL,
    "cone": CONE,
}
