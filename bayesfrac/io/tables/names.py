"""The usual English and German words for columns, statuses and statistics."""

import re
import unicodedata

from bayesfrac.core.conditions import CONDITIONS
from bayesfrac.core.observations import FAILED, LOADING, RUNOUT

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def plain(text: str) -> str:
    """Text without case, spaces or punctuation, for matching names."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text)).casefold().translate(_UMLAUTS)


def as_code(cell: str) -> str:
    """For matching a table's own codes, where 1 and 1.0 are the same."""
    return re.sub(r"^([0-9]+)[.,]0*$", r"\1", unicodedata.normalize("NFC", cell).strip().casefold())


YES = {"1", "y", "j", "t", "x", "yes", "true", "ja", "wahr", "oui", "vrai", "si", "sí", "sì", "sim"}
YES |= {"tak", "ano", "да", "是", "はい"}
NO = {"0", "n", "f", "no", "false", "nein", "falsch", "non", "faux", "não", "nao", "nee", "nej"}
NO |= {"nie", "ne", "нет", "否", "いいえ"}

_ALIASES = {
    "strength": "inertstrength flexuralstrength flexurestrength bendstrength bendingstrength "
    "tensilestrength fracturestrength breakingstrength crushstrength fracturestress failurestress "
    "breakingstress modulusofrupture mor sigmaf σf sigmac σc sigmab σb festigkeit inertfestigkeit "
    "biegefestigkeit biegebruchfestigkeit zugfestigkeit bruchfestigkeit bruchspannung",
    "stress": "appliedstress teststress sigma σ spannung pruefspannung biegespannung",
    "force": "load fractureload failureload breakingload peakload maxload maximumload maxforce "
    "maximumforce fractureforce breakingforce fmax kraft last bruchkraft bruchlast hoechstkraft",
    "pressure": "burstpressure druck berstdruck",
    "time": "life lifetime timetofailure timetorupture failuretime rupturetime duration tf zeit "
    "lebensdauer standzeit bruchzeit dauer",
    "cycles": "cycle nf ncycles cyclestofailure numberofcycles fatiguelife kilocycles kcycles "
    "megacycles zyklen lastspiele lastspielzahl schwingspiele schwingspielzahl lastwechsel",
    "last_intact": "lastseenintact lastinspection previousinspection zuletztintakt",
    "status": "zustand",
    "count": "qty quantity numberofspecimens specimencount anzahl stueckzahl haeufigkeit",
    **{condition.key: condition.aliases for condition in CONDITIONS},
    "batch": "lot charge los",
    "origin": "fractureorigin flaworigin flawtype bruchursprung bruchausgang",
    "width": "breite",
    "depth": "height thickness hoehe dicke",
    "thickness": "dicke",
    "length": "gaugelength gagelength laenge messlaenge einspannlaenge",
    "diameter": "durchmesser",
    "volume": "volumen",
    "area": "flaeche",
    "outer_span": "supportspan stuetzweite auflagerabstand",
    "inner_span": "loadspan loadingspan",
    "factor": "loadfactor faktor lastfaktor",
}


def names_of(role: str) -> set[str]:
    return {plain(role), *_ALIASES.get(role, "").split()}


_STATUS_WORDS = {
    FAILED: "failed fail failure broken broke fractured fracture ruptured rupture gebrochen bruch "
    "versagt ausgefallen",
    RUNOUT: "runout censored rightcensored survived survivor suspended suspension unbroken intact "
    "nofailure notfailed durchlaeufer ueberlebt zensiert keinbruch ohnebruch nichtgebrochen intakt",
    LOADING: "loading failedonloading brokeonloading breakonloading spontanbruch sofortbruch "
    "bruchbeimbelasten",
}
STATUSES = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}

_STATISTIC = re.compile(
    r"(mean|average|avg|median|std|stdev|stddev|stddeviation|standarddeviation|variance|cov|"
    r"coefficientofvariation|minimum|maximum|sum|total|count|(weibull)?modulus|characteristic|"
    r"mittel(wert)?|durchschnitt|standardabweichung|stdabw|stabw|varianz|variationskoeffizient|"
    r"summe|anzahl|weibull(modul)?|charakt(eristische)?|"
    r"statistics|statistik)"
    r"(of)?(value|strength|stress|force|load|time|life(time)?)?"
)
# These are also names and initials.
_SHORT_STATISTICS = {"min", "max", "sd", "cv", "mw", "n", "s", "x", "v", "ν", "ø"}


def _label(cell: str) -> str:
    return plain(re.sub(r"\[.*\]|\(.*\)|[=:].*", "", cell))


def names_a_statistic(cell: str) -> bool:
    """By the whole label, or by its first word, as in "Mean of series 2"."""
    first_word = plain(cell.strip().partition(" ")[0])
    return any(_STATISTIC.fullmatch(word) for word in (_label(cell), first_word))


def may_name_a_statistic(cell: str) -> bool:
    is_deviation = plain(cell.partition(" ")[0]) == "sd"
    return names_a_statistic(cell) or is_deviation or _label(cell) in _SHORT_STATISTICS
