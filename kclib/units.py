"""Mass units and nominal values."""

import re
from decimal import Decimal

from kclib.errors import KclibError

# The power of ten of each unit in grams.
MASS_UNITS = {"t": 6, "kg": 3, "g": 0, "mg": -3, "µg": -6, "ng": -9}
_SPELLINGS = {
    "ug": "µg", "μg": "µg", "mcg": "µg", "microgram": "µg", "milligram": "mg", "gram": "g",
    "kilogram": "kg", "nanogram": "ng", "tonne": "t",
}  # fmt: skip
# The digits of a nominal value. In '1 000 g' they are grouped.
NOMINAL_DIGITS = r"[1-9]\d{0,2}(?:[ ']000)+(?![\d.,])|\d+(?:[.,]\d+)?(?:e-?\d{1,2})?"
_NOMINAL = re.compile(rf"({NOMINAL_DIGITS})\s*([^\W\d]+)")


def unit_name(text: str) -> str:
    """The usual symbol of a mass unit; any other unit stays as written."""
    text = text.strip()
    if text == "Mg":  # a megagram, not a milligram
        return text
    word = text.lower()
    word = word.removesuffix("s") if word.endswith("grams") else word
    return word if word in MASS_UNITS else _SPELLINGS.get(word, text)


def conversion(source: str, target: str) -> Decimal:
    """The exact factor that turns a value in `source` into one in `target`."""
    if source == target:
        return Decimal(1)
    if source not in MASS_UNITS or target not in MASS_UNITS:
        raise KclibError(f"cannot convert '{source or 'no unit'}' to '{target or 'no unit'}'")
    return Decimal(10) ** (MASS_UNITS[source] - MASS_UNITS[target])


def nominal_grams(text: str) -> Decimal | None:
    """The mass that a nominal value such as '5 kg' names, if it names one."""
    match = _NOMINAL.fullmatch(text.strip())
    if not match or unit_name(match[2]) not in MASS_UNITS:
        return None
    return Decimal(re.sub("[ ']", "", match[1]).replace(",", ".")) * conversion(
        unit_name(match[2]), "g"
    )


def readable_unit(grams: float, least: float) -> str:
    """The largest unit in which a mass is at least `least`."""
    usual = ("kg", "g", "mg")
    return next((u for u in usual if grams / 10.0 ** MASS_UNITS[u] >= least * 0.999), "µg")


def same_nominal(a: str, b: str) -> bool:
    """Whether two names of standards mean the same, as '1 kg' and '1000g' do."""
    return a == b or (nominal_grams(a) is not None and nominal_grams(a) == nominal_grams(b))
