"""The names of laws and parameters as an engineer writes them."""

from bayesfrac.errors import Caution

_TITLES = {
    "weibull": "Weibull",
    "duxbury-leath": "Duxbury-Leath",
    "size-effect": "Weibull with a free size effect",
    "two-weibull": "Weibull with two populations",
    "threshold": "Weibull with a threshold",
}
_FORMS = {
    "power": "the power law",
    "exponential": "the exponential form",
    "fatigue-limit": "the power law with a fatigue limit",
}
_SYMBOLS = {"sigma_0": "σ0", "sigma_1": "σ1", "sigma_2": "σ2", "sigma_u": "σu"}
_SYMBOLS |= {"m_1": "m1", "m_2": "m2", "ln_c": "ln c", "beta": "β", "B_cyclic": "B_cyclic"}


def law_in_words(law: str) -> str:
    return _TITLES.get(law, law)


def form_in_words(form: str) -> str:
    """A form of crack growth, as it follows "under"."""
    return _FORMS.get(form, f"the form {form}")


def parameter_in_words(name: str, origin: str = "") -> str:
    """A symbol such as σ0 or n, or else the key as plain words."""
    words = _SYMBOLS.get(name) or (f"the {name.replace('_', ' ')}" if "_" in name else name)
    return f"{words} of the origin {origin}" if origin else words


def under_law(law: str, code: str, message: str, kind: type[Caution] = Caution) -> Caution:
    """A warning that concerns one law, whose name leads the message."""
    return kind(code, message, law=law).at(law_in_words(law))
