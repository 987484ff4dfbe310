"""The laws' names as an engineer writes them."""

import re

_TITLES = {
    "weibull": "Weibull",
    "duxbury-leath": "Duxbury-Leath",
    "size-effect": "Weibull with a free size effect",
    "two-weibull": "Weibull with two populations",
    "threshold": "Weibull with a threshold",
}
# Not in a file's name or in quotes, nor "threshold" or "size-effect law", which are plain English.
_IN_A_SENTENCE = re.compile(
    r"""(?<![\w./"'-])(weibull|duxbury-leath|two-weibull|size-effect(?! law))(?![\w-]|\.\w)"""
    r"|^threshold(?=: | is left out)"
)


def law_in_words(law: str) -> str:
    return _TITLES.get(law, law)


def with_laws_in_words(sentence: str) -> str:
    return _IN_A_SENTENCE.sub(lambda found: _TITLES[found[0]], sentence)
