"""What a column's heading says: its role, and perhaps a unit, a k and a nominal value."""

import re
import unicodedata
from dataclasses import dataclass

from kclib.io.reader.numbers import SUPERSCRIPTS, plain
from kclib.io.words import first_word, pattern, says, with_symbols
from kclib.units import MASS_UNITS, NOMINAL_DIGITS, nominal_grams, unit_name

# `u` is a standard uncertainty, `U` an expanded one, and `uncertainty` does not say which.
ROLES = (
    "lab", "value", "u", "U", "uncertainty", "k", "unit", "nominal", "artefact", "petal", "date",
    "dof", "include", "exclude", "u_own", "u_systematic", "inferred", "ignore",
)  # fmt: skip
_ENTRIES = tuple("open_u" if role == "uncertainty" else role for role in ROLES[:-1])
UNCERTAINTIES = ("u", "U", "uncertainty")
MEASURED = ("value", *UNCERTAINTIES, "u_own", "u_systematic")
K = re.compile(r"[(\[]?(?<![a-zа-я])[kк] ?= ?(\d+(?:[.,]\d+)?)[)\]]?", re.IGNORECASE)
NOMINAL = re.compile(
    rf"(?:m_?0 ?= ?)?(?<![\w.,])({NOMINAL_DIGITS})[ -]?(kg|mg|g|t)(?![^\W_]|/)", re.IGNORECASE
)
PETAL = re.compile(rf"\b{pattern('loop')} ?(?:no\.? ?)?([A-Z]\b|\d+|[IV]+\b)", re.IGNORECASE)
# What tells twin weights apart, straight after their nominal value.
PIECE = re.compile(
    rf" ?[*•·]+|'+| ?\({pattern('marked')}\)| ?\((?:[A-F]|\d\d?|\*+)\)"
    rf"| ?[(\[]?(?:{pattern('piece_number')}\.? ?|#)[\w.-]+[)\]]?"
    rf"| (?:[A-F]|I{{1,3}}|\*+|•|{pattern('piece_mark')})(?![\w=])(?! ?[=(/])",
    re.IGNORECASE,
)
POWER = re.compile(
    r"(?<![\d.,])(?:10 ?(?:\^\(?(?P<caret>[+-]?\d\d?)\)?|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2})"
    r"|(?P<flat>-\d\d?)(?= ?[kmµμ]?g\b))|1[eE](?P<e>[+-]?\d\d?)"
    r"|(?<=[/x×] )0[.,](?P<zeros>0*)1(?= ?[kmµμ]?g))"
)
FOOTNOTE = r"[*†‡§]+|⁽?[⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠ]+[⁾)]?"
_UNIT = re.compile(
    rf"(?:/| {pattern('in')} |[,_ ]|(?=[(\[])) ?[(\[]?([^\s()\[\],_/]+(?:/[^\s()\[\],_/]+)?)[)\]]?$"
)


@dataclass(frozen=True)
class ColumnHeading:
    """Its numbers are in 10^`power` of the `unit`. `label` is a nominal value, or other words.

    A role that the user has `given` is not questioned. `word` marks a DoE, an SD, an n, or a
    column of a saved file.
    """

    text: str
    role: str = "ignore"
    unit: str = ""
    k: float | None = None
    nominal: str = ""
    power: int = 0
    label: str = ""
    given: bool = False
    word: str = ""

    @property
    def is_known(self) -> bool:
        return self.role != "ignore" or bool(self.unit or self.k or self.nominal)

    @property
    def is_unused(self) -> bool:
        return self.role == "ignore" and not self.given

    @property
    def has_other_words(self) -> bool:
        return bool(self.label) and not self.nominal


def nominal_name(text: str) -> str:
    """A nominal value in its usual spelling, such as '5 kg'; other names stay as they are."""
    match = NOMINAL.fullmatch(with_symbols(plain(text)))
    return f"{match[1].replace(',', '.')} {match[2].lower()}" if match else text


def power_of(match: re.Match[str]) -> int:
    if match["zeros"] is not None:
        return -len(match["zeros"]) - 1
    written = match["caret"] or match["flat"] or match["e"]
    return int(written or match["raised"].translate(SUPERSCRIPTS))


def _role(text: str) -> str:
    before, _, after = text.partition("±")
    text = before if after and _role(before) == "value" and _role(after) != "ignore" else text
    role = first_word(_ENTRIES, text).replace("open_u", "uncertainty") or "ignore"
    return "U" if role == "u" and (re.match(r"\s*U(?!nc|NC)", text) or "95" in text) else role


def _without_power(text: str) -> tuple[str, int] | None:
    """None where it is open whether to multiply or to divide, as in 'u × 10³'."""
    if not (match := POWER.search(text)):
        return text, 0
    before, after = text[: match.start()].rstrip(" ×x·*"), text[match.end() :].lstrip(" ×x·*")
    if not re.match(r"[kmµμun]?g\b", after):
        return None
    return f"{before} {after}".replace("( ", "("), power_of(match)


def read_heading(text: str) -> ColumnHeading:
    scaled = _without_power(with_symbols(plain(text[:200])))
    if not scaled or re.search(r"^[uU]\w?(²|\^2)|g(²|\^2)", scaled[0]):
        return ColumnHeading(text, label=text)
    rest = scaled[0].lstrip("# ")
    nominal = label = ""
    if (found := NOMINAL.search(rest)) and nominal_grams(nominal_name(found[0])):
        piece = PIECE.match(rest, found.end())
        mark = piece[0] if piece and piece[0].strip() not in ("d", "D") else ""
        nominal = nominal_name(found[0])
        label, rest = nominal + mark, rest.replace(found[0] + mark, " ")
    multiple = re.search(r"[×*·] ?\d", rest)
    rest = unicodedata.normalize("NFKC", re.sub(FOOTNOTE, "", rest))
    k = K.search(rest)
    rest, covers = re.subn(r"(?:p ?= ?)?9[59](?:[.,]\d+)? ?%", " ", K.sub(" ", rest).rstrip())
    rest = re.sub(r"\( *, *", "(", rest)
    rest = re.sub(r"\( *\)|\[ *\]", "", rest).strip(" ,;:_")
    rest += ")" * (rest.count("(") - rest.count(")"))
    rest = re.sub(r"[,; ]+\)", ")", rest)
    unit, role, words = "", _role(rest), rest
    if "%" in rest:
        unit, words = "%", ""
    else:
        for match in filter(None, (_UNIT.match(" " + rest, i) for i in range(len(rest)))):
            name, before = unit_name(match[1]), (" " + rest)[: match.start()]
            marked = match[0].lstrip()[:1] in "/([" or len(match[0].split()) > 1
            # 'u/m' is not u(m). A bare last word must be a known unit: 'u rel' is no u in 'rel'.
            unread = role == "ignore" or (role in UNCERTAINTIES and "/" in match[0])
            known = set(name.split("/")) <= {*MASS_UNITS, "ppm", "ppb"}
            # 'Used in vacuum' is not 'Used'.
            other = _role(before) in ("include", "exclude") and not says("decision", name)
            if known or (marked and unread and _role(before) != "ignore" and not other):
                unit, role, words = name, _role(before), before
                break
    if (covers and not words) or (role == "u" and (covers or multiple)):
        role = "U"
    if role == "ignore" and not label and re.search(r"\w", words):
        label = words.strip()
    factor = float(k[1].replace(",", ".")) if k else None
    words = re.sub(r"^\s*[uU]", "", words) if role in UNCERTAINTIES else words
    word = first_word(("doe", "sd", "n"), words)
    return ColumnHeading(text, role, unit, factor, nominal, scaled[1], label, word=word)
