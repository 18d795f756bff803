"""What a title, footnote or remark says that could change a number."""

import re
from dataclasses import dataclass

from kclib.io.reader.headings import NOMINAL, POWER, K, power_of
from kclib.io.reader.numbers import plain
from kclib.units import unit_name

# A unit, and the power of ten before it.
Scale = tuple[str, int]


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)


_UNIT = _words(
    r"(?:[kmµμun]?g|mcg|(?:kilo|milli|micro|mikro|nano)?gram(?:me?)?s?)(?! ?(?:/|·? ?c?m[⁻-]))"
)
_OF_U = _words(r"uncertaint\w+|unc|\w*unsicherheit\w*|incert\w+|u|uc|u95")
_OF_VALUES = _words(
    r"values?|results?|mass(?:es)?|deviations?|corrections?|differences?|errors?|m|x|d"
    r"|werte?|abweichung(?:en)?|valeurs?|valor(?:es|i)?"
)
# What has a unit or a k of its own, which is not that of the results.
_ASIDE = _words(
    r"drift|buoyancy|balance|resolution|readability|stability|reproducibility|repeatability|mpe"
    r"|tolerance|density|volume|e_?n|eₙ|cmcs?|sensitivity|sorption"
)
DOES = _words(r"d|d_?i|does?|equivalence|kcrv")
_FACTOR = re.compile(r"(?:coverage factor(?: k)?(?: of| is|:| =)?|^k:?) ?(\d+(?:[.,]\d+)?)", re.I)
_EXPANDED = _words(
    r"expanded|erweiter\w*|élargi\w*|expandidas?|estes[ae]|cobertura|copertura|confian[cz]\w+"
    r"|9[059](?:[.,]\d+)? ?(?:%|per ?cent)|0[.,]9[059]\d*|confidence|coverage|U95|2 ?[·×*]? ?uc?"
    r"|(?:[23]|two|three)[ -]?(?:σ|sigma|standard dev\w+|sd)|twice|doubled|(?-i:U, not u)"
)
_STANDARD = _words(r"standard unc\w*|standardunsicherheit\w*|1 ?(?:σ|sigma)|one[ -]sigma")
_RELATIVE = _words(
    r"relative(?! (?:to|humidity))|ppm|ppb|parts? (?:per|in)|[mµμ]g/kg|in %"
    r"|(?<![\d ]{2} )per ?cent(?:age)?"
)
_OTHER_VALUE = _words(
    r"(?:corrected|revised|changed|amended) to|should (?:be|read)|true mass|conventional mass"
)
_SIGN = _words(
    r"(?:opposite|reversed?|inverted|wrong) signs?|signs? (?:is |are )?(?:reversed|inverted)"
)
UNUSED = _words(
    r"withdrawn?|withdrew|excluded?|omit(?:ted)?|discard(?:ed)?|reject(?:ed)?|supersed\w+|invalid"
    r"|outlier|not (?:to be )?(?:used?|included|in (?:the )?(?:kcrv|reference))|do not use|void"
)
PIECE_WORDS = _words(
    r"(?:second|other|another|spare|replacement|twin|new|2nd) (?:\d+ ?\w+ )?"
    r"(?:piece|weight|standard|art[ei]fact)"
    r"|(?:piece|weight|art[ei]fact|sphere|cylinder|set) ?(?:no\.? ?|#)?(?:[A-F]|[A-Z]?\d+)"
    r"|^no\. ?\d+"
)
# A remark made of these words alone can be applied: it says nothing else.
_VOCABULARY = _words(
    r"expanded|standard|combined|uncertaint(?:y|ies)|u|values?|results?|mass|in|is|are|an?|the|at"
    r"|with|for|of|and|all|units?|level|confidence|coverage|factor|given|stated|reported|as|\d+"
)


@dataclass(frozen=True)
class Statement:
    """`units` are by what they are of: 'value', 'u', or '' where the text does not say."""

    text: str
    place: str
    factors: frozenset[float]
    expanded: bool
    standard: bool
    units: dict[str, Scale]
    doubt: str

    @property
    def is_aside(self) -> bool:
        return bool(_ASIDE.search(self.text))

    @property
    def bears_on_numbers(self) -> bool:
        return bool(self.units or self.factors or self.expanded or self.standard or self.doubt)

    @property
    def says_nothing_else(self) -> bool:
        rest = _VOCABULARY.sub("", _UNIT.sub("", POWER.sub("", K.sub("", plain(self.text)))))
        return not re.search(r"[^\W\d]{2}", rest)


def read_statement(text: str, place: str, *, of_a_result: bool = False) -> Statement:
    # The words inside a web address say nothing of the table.
    words = re.sub(r"https?://\S+", "", plain(text[:2000]))
    found = [*K.findall(words), *_FACTOR.findall(words)]
    factors = frozenset(float(k.replace(",", ".")) for k in found)
    units, doubt = _units(words)
    for pattern, about, applies in (
        (_RELATIVE, "make the uncertainty a relative one", of_a_result or _OF_U.search(words)),
        (_SIGN, "change a sign", True),
        (_OTHER_VALUE, "change the value", of_a_result),
        (UNUSED, "take a result out (use a column include)", of_a_result),
        (PIECE_WORDS, "name a second piece (use a column artefact)", of_a_result),
    ):
        if applies and pattern.search(words):
            doubt = about
    expanded = bool(_EXPANDED.search(words) and factors != {1.0}) or bool(factors - {1.0})
    expanded |= bool(
        _OF_U.search(words) and re.search(r"(?:by|:|×|times) ?2(?![\d.,]\d| ?[kmµ]?g)", words)
    )
    standard = bool(_STANDARD.search(words)) or 1.0 in factors
    return Statement(text, place, factors, expanded, standard, units, doubt)


def sentences(statement: Statement) -> list[Statement]:
    parts = re.split(
        r"(?<=[^\W_]{2}[.])\s+(?=[A-Z])|(?<=\d[.])\s+(?=[A-Z][A-Za-z]+ \w)", statement.text
    )
    return [read_statement(part, statement.place) for part in parts]


def _units(words: str) -> tuple[dict[str, Scale], str]:
    """Each unit is of what the words since the last one speak of."""
    units: dict[str, Scale] = {}
    doubt, start, powers = "", 0, list(POWER.finditer(words))
    for unit in _UNIT.finditer(words):
        before = words[start : unit.start()]
        power = next(
            (
                p
                for p in powers
                if not words[p.end() : unit.start()].strip(" ×·") and p.end() <= unit.start()
            ),
            None,
        )
        # '1 kg' is a mass, not a unit; a lone 'g' is one only where a unit is announced.
        if not power and re.search(r"\d[ -]?$", before):
            continue
        if unit[0].lower() == "g" and not power and not re.search(r"(\bin|[/(\[:]|^) ?$", before):
            continue
        if power:
            powers.remove(power)
        clause = NOMINAL.sub("", re.split(r"[;.] ", before)[-1])
        of_u, of_values = _OF_U.search(clause), _OF_VALUES.search(clause)
        subjects = ["u"] if of_u else ["value" if of_values else ""]
        if of_u and of_values and re.search(r"\b(and|&)\b", clause[of_values.end() : of_u.start()]):
            subjects = ["value", "u"]
        scale = (
            unit_name(re.sub("gramme?s?", "gram", unit[0]).lower().replace("mikro", "micro")),
            power_of(power) if power else 0,
        )
        for subject in subjects:
            if units.setdefault(subject, scale) != scale:
                doubt = "change a unit"
        start = unit.end()
    if "" in units and len(set(units.values())) > 1:
        # As in 'mg and µg, respectively': which is which cannot be told from the words before.
        units, doubt = {}, "change a unit (write each in its column's heading)"
    return units, "scale the numbers by a power of ten" if powers else doubt
