"""Parts, specimens, flaws and warnings in an engineer's words.

A body's own description is in the study's keys. It identifies the body, and saved fits hold nothing
else of its dimensions, so these words are made from it.
"""

import re
from collections.abc import Collection

from bayesfrac.bodies import MESH
from bayesfrac.bodies.body import Body, Part
from bayesfrac.core.observations import Observations
from bayesfrac.core.setting import Setting
from bayesfrac.design.review import Assessment
from bayesfrac.errors import Caution, listed
from bayesfrac.laws.titles import with_laws_in_words
from bayesfrac.units import figure

_SHAPES = {
    "uniform": "evenly stressed body",
    "three-point-bar": "bar in three-point bending",
    "four-point-bar": "bar in four-point bending",
    "three-point-rod": "rod in three-point bending",
    "four-point-rod": "rod in four-point bending",
    "side-crushed-cylinder": "cylinder crushed on its side",
    "c-ring": "C-ring",
    "ring-on-ring": "disc loaded ring on ring",
    "ball-on-ring": "disc loaded ball on ring",
    "ball-on-three-balls": "disc loaded ball on three balls",
    "piston-on-three-balls": "disc loaded piston on three balls",
    "brazilian-disc": "disc crushed across its diameter",
    "cylinder": "tube",
    "sphere": "hollow sphere",
    "cone": "hollow cone",
    "bundle": "fibre bundle",
}
_REWORDINGS = {
    r"inner_radius (\S+) mm, outer_radius (\S+) mm": r"radii \1 and \2 mm",
    r"outer_span (\S+) mm, inner_span (\S+) mm": r"spans \1 and \2 mm",
    r"outer_span": "span",
    r"poisson": "Poisson's ratio",
    r"youngs_modulus": "Young's modulus",
    r"fibres (\d+)": r"\1 fibres",
    r"ends (\w+)": r"\1 ends",
    r"loading (\w+)": r"in \1",
    r", solution equilibrium": "",
    r"solution hausenbauer-lee": "stresses after Hausenbauer and Lee",
    r" deg\b": "°",
    r"_": " ",
}
_CRITERIA = {
    "pia": "each principal stress acts on them alone (PIA)",
    "normal-stress": "they feel the normal stress on their plane",
    "batdorf": "they feel normal and shear stress, after Batdorf",
}
_PLACES = {"volume": "in the volume", "surface": "at the surface", "length": "along the fibres"}


def part_in_words(part: Part) -> str:
    words = _body_in_words(part.body).replace("mm^3", "mm³").replace("mm^2", "mm²")
    if part.count == 1:
        return words[0].upper() + words[1:]
    lots = f", from {part.lots} lot{'s' * (part.lots > 1)}" if part.lots else ""
    return f"{part.count} alike{lots}: {words}"


def accounts_in_words(tests: Observations) -> list[str]:
    """What was read from each table, with its specimen in words."""
    plain = {body.description: _body_in_words(body) for body in tests.bodies}
    plain |= {shape: _SHAPES[shape] for body in tests.bodies if (shape := body.shape) in _SHAPES}

    def reworded(term: str) -> str:
        key, sizes, rest = term.partition(", in ")
        return plain.get(term) or plain.get(key, key) + sizes + rest

    return ["; ".join(map(reworded, account.split("; "))) for account in tests.accounts]


def _body_in_words(body: Body) -> str:
    words = re.sub(r", criterion [\w-]+( \(.*?\))?", "", body.description)
    if body.shape is None:
        return words
    if body.shape == MESH:
        return _mesh_in_words(words.removeprefix("mesh "), body)
    dimensions = words.removeprefix(body.shape)
    for pattern, plain in _REWORDINGS.items():
        dimensions = re.sub(pattern, plain, dimensions)
    return _SHAPES.get(body.shape, body.shape) + dimensions


def _mesh_in_words(description: str, body: Body) -> str:
    """Without the arrays and steps that were read, which the report gives further on."""
    file, *terms = description.partition(", fields ")[0].split(", ")
    terms = [re.sub(r"^(\d+) .*elements$", r"\1 elements", term) for term in terms]
    terms = [re.sub(r"^\S+(?= mm\S* in all$)", lambda x: figure(float(x[0]), 3), t) for t in terms]
    kept = [term for term in terms if re.match(r"\S+ (elements|copies|mm\S* in all)$|peak ", term)]
    if body.fields:
        kept.append(f"with the stresses of {listed(field.name for field in body.fields.each)}")
    return ", ".join([f"finite-element result {file}", *kept])


def flaws_in_words(setting: Setting, part: Part) -> str:
    """Where they lie, and how a multiaxial stress acts on them."""
    places = [f"{origin} {_PLACES[flaws]}" for origin, flaws in setting.origins.items()]
    words = listed(places) if places else _PLACES[setting.flaws].capitalize()
    if setting.open_flaws and part.others:
        words += " (assumed; the verdict also allows for surface flaws)"
    return words + (f"; {_CRITERIA[part.body.criterion]}" if part.body.criterion else "")


def parameter_in_words(name: str, article: str = "the ") -> str:
    """Symbols such as m and n are an engineer's words already."""
    if found := re.fullmatch(r"(?:(\w+?)_)??(sigma_[012u]|m_[12]|ln_c|[mnBk])", name):
        origin, symbol = found.groups()
        symbol = symbol.replace("sigma_", "σ").replace("m_", "m").replace("_", " ")
        return f"{symbol} of the origin {origin}" if origin else symbol
    return article + name.replace("_", " ") if "_" in name else name


def message_in_words(message: str, parameters: Collection[str]) -> str:
    """A parameter keeps its key where the message says how to enter it in the study."""

    def plain(found: re.Match[str]) -> str:
        article, name = found.groups("the ")
        return parameter_in_words(name, article) if name in parameters else found[0]

    message = re.sub(r"\b([Tt]he |an? )?(\w+_\w+)\b(?! =| under \[)", plain, message)
    return with_laws_in_words(message)


def caution_in_words(caution: Caution, review: Assessment) -> Caution:
    names = {str(name) for fit in review.fits.values() for name in fit.posterior}
    return Caution(caution.code, message_in_words(caution.message, names))
