"""The little that titles and footnotes may change: a unit or a k that the heading leaves open."""

import re
from dataclasses import dataclass
from functools import cached_property

from kclib.io.options import Spot
from kclib.io.reader.headings import NOMINAL, POWER, K, power_of
from kclib.io.reader.numbers import plain
from kclib.io.words import LETTER, SPELT_UNITS, pattern, says, with_symbols, without
from kclib.units import unit_name

# A unit, and the power of ten before it.
Scale = tuple[str, int]
_NOWHERE = Spot("", "")
# A lone k needs its '=', as 'K4' is a name.
_FACTOR = re.compile(
    rf"(?i)(?:(?<!{LETTER})(?!kp?(?![ -]?[fv])){pattern('k').replace(' ', ' ?')}"
    rf" ?(?:{pattern('is')}|[:：=])? ?|^(?-i:k):? )(?P<k>\d(?:[.,]\d+)?)(?![.,]?\d| ?%)"
)
# 'Kilogram' is a unit only after 'in'. A symbol is one unless it ends a mass, as in '1 kg'.
_UNIT = re.compile(
    rf"(?:(?<!{LETTER})(?:{pattern('in')}|{pattern('unit')}:?) ?"
    rf"(?P<spelt>{'|'.join(SPELT_UNITS.values())})(?:(?<=s)|(?! [a-z])|(?= {pattern('and')} ))"
    rf"|(?:{POWER.pattern}[ ×·]*|(?<!\d)(?<!\d[ -]))(?<![a-zµμ])(?P<symbol>(?-i:[kmµμun]g)"
    rf"|(?:(?<=in )|(?<=[/(\[:\d⁰-⁹¹²³])|(?<=[/:\d⁰-⁹¹²³] ))(?-i:g)|мк?г|кг))"
    rf"(?!{LETTER}| ?/|[· ]c?m[⁻-])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Statement:
    text: str
    spot: Spot = _NOWHERE

    @cached_property
    def words(self) -> str:
        return re.sub(r"https?://\S+", "", plain(self.text[:2000]))

    @cached_property
    def factors(self) -> set[float]:
        found = [*K.findall(self.words), *(m["k"] for m in _FACTOR.finditer(self.words))]
        return {float(k.replace(",", ".")) for k in found}

    @cached_property
    def expanded(self) -> bool:
        said = says("expanded", self.words) or says("coverage", self.words)
        return bool(self.factors - {1.0}) or (said and not self.factors)

    @cached_property
    def standard(self) -> bool:
        return says("one_sigma", self.words) or 1.0 in self.factors

    @cached_property
    def aside(self) -> bool:
        """Whether it speaks of another quantity."""
        en = re.search(r"\bE(_?n|ₙ)\b(?! ?[kmµ]?g)", self.words)
        return bool(en) or says("aside", self.words)

    @cached_property
    def exact(self) -> bool:
        """Whether it says nothing but a unit or a k."""
        rest = NOMINAL.sub("", _UNIT.sub("", K.sub("", self.words)))
        return not re.search(r"[^\W\d]{2}", without(rest, "k", "of_u", "of_values", "filler"))

    @cached_property
    def units(self) -> dict[str, Scale]:
        """By what the words before each speak of: 'value', 'u', or '' for neither."""
        units: dict[str, Scale] = {}
        start = 0
        for unit in _UNIT.finditer(self.words):
            clause, start = re.split(r"[;.] ", self.words[start : unit.start()])[-1], unit.end()
            power = power_of(unit) if POWER.match(unit[0]) or unit["zeros"] is not None else 0
            scale = unit_name(with_symbols(unit["spelt"] or unit["symbol"])), power
            subjects = ["value"] * says("of_values", clause) + ["u"] * says("of_u", clause)
            both = says("and", re.sub(r"^\W*\w+\W", "", clause))
            for subject in subjects if both and subjects else subjects[-1:] or [""]:
                if units.setdefault(subject, scale) != scale:
                    return {"unclear": scale}
        # As in 'mg and µg, respectively'.
        return {"unclear": units[""]} if "" in units and len(set(units.values())) > 1 else units

    @cached_property
    def unsettling(self) -> bool:
        """Whether it bears on the numbers in a way that cannot be applied."""
        relative = says("relative", self.words) and says("of_u", self.words)
        said = relative or says("reversed", self.words) or says("excluded", self.words)
        return said or ("unclear" in self.units and not self.aside)

    def sentences(self) -> list["Statement"]:
        ends = r"(?<=[^\W_]{2}[.])\s+(?=[A-Z])|(?<=\d[.])\s+(?=[A-Z][A-Za-z]+ \w)"
        return [Statement(part, self.spot) for part in re.split(ends, self.text)]
