"""Signs that a mesh's stresses are not those of the part."""

from collections.abc import Iterator
from dataclasses import replace

from bayesfrac.bodies.mesh.balance import unbalanced
from bayesfrac.bodies.mesh.field import Integers
from bayesfrac.bodies.mesh.outline import Outline
from bayesfrac.bodies.mesh.solid import Solid
from bayesfrac.bodies.mesh.tensors import principal_stresses
from bayesfrac.bodies.spectrum import Floats
from bayesfrac.errors import Caution, InputError, Objection
from bayesfrac.units import figure

# Distorted elements pass if they are so few, with so little of the volume and of the risk.
_FEW, _HARMLESS, _MODULUS = 0.05, 0.01, 10
_SOME_OF_MESH = 0.02


def out_of_balance(outline: Outline, stress: Floats) -> list[Caution]:
    if (found := unbalanced(outline, stress)) is None:
        return []
    shear, imbalance = (f"{100 * share:.0f} %" for share in found.misfit)
    hint = f" They would fit if {found.reading}." if found.reading else ""
    message = (
        f"The stresses are not those of a body at rest: {shear} of the stress shears its surface, "
        f"and {imbalance} of the gradient is out of balance inside.{hint} Write them in global "
        "axes, and check the order of the components."
    )
    return [Objection("unbalanced-stress", message)]


def one_layer(solid: Solid, spanning: Integers) -> Iterator[Caution]:
    """Their own stress cannot tell whether they matter, since it lacks the bending."""
    count = len(solid.labels)
    is_one_brick = solid.points.shape[1] <= 8  # which stands for a stress, and for no wall
    if len(spanning) > _SOME_OF_MESH * count and not is_one_brick:
        yield Objection(
            "one-layer",
            f"In the mesh, {len(spanning)} of the {count} elements are linear and reach right "
            f"through a wall, as element {solid.labels[spanning[0]]} does. They miss most or all "
            "of the stress of bending. Solve it again with quadratic elements, or with several "
            "layers. If those faces are cuts, name them under symmetry_planes.",
        )


def distortion(solid: Solid, *, either_handed: bool) -> Iterator[Caution]:
    """A few small elements that are flat or twisted do no harm, where they carry no risk."""
    if not len(faulty := solid.distorted(either_handed=either_handed)):
        return
    volumes = replace(solid, flaws="volume").sizes
    highest = solid.by_element(principal_stresses(solid.stress)[0]).clip(0)
    risks = volumes * (highest / (highest.max() or 1)) ** _MODULUS
    share, of_risk = (own[faulty].sum() / (own.sum() or 1) for own in (volumes, risks))
    words = (
        f"element {solid.labels[faulty[0]]} is inverted, twisted or flat ({len(faulty)} of the "
        f"{len(volumes)} elements are)"
    )
    if (
        max(share, of_risk) > _HARMLESS
        or len(faulty) > max(1, _FEW * len(volumes))
        or not volumes.any()
    ):
        raise InputError(f"{words}; check the mesh and its order of nodes")
    yield Caution(
        "distorted-elements",
        f"In the mesh, {words}. They hold {figure(100 * share, 2)} % of the volume, lie far from "
        "the risk, and are counted as they stand.",
    )
