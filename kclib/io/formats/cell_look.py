"""What a number format or a font makes of a cell's content."""

import re
from decimal import Decimal
from typing import Any

from kclib.rounding import number_text, with_digits

_RAISED = str.maketrans("0123456789-−+()abcdef", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁺⁽⁾ᵃᵇᶜᵈᵉᶠ")
_LOWERED = str.maketrans("0123456789()", "₀₁₂₃₄₅₆₇₈₉₍₎")
# The Symbol font shows Greek letters for Latin ones.
_SYMBOL = str.maketrans("mDdsnc", "µΔδσνχ")
_SYMBOL_CODES = str.maketrans("\uf06d\uf044\uf0b1", "µΔ±")
_TOKENS = re.compile(
    r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(General|[#0?][#0?,. ]*(?:E[+-]0+)?)|(.)', re.I
)


def run_as_shown(text: str, font: Any) -> str:
    if (getattr(font, "rFont", None) or getattr(font, "name", None)) == "Symbol":
        text = text.translate(_SYMBOL)
    text = text.translate(_SYMBOL_CODES)
    if font.vertAlign == "superscript":
        raised = text.translate(_RAISED)
        return raised if not re.search(r"[A-Za-z]", raised) else f" ({text})"
    return text.translate(_LOWERED) if font.vertAlign == "subscript" else text


def number_as_shown(value: float, form: str, *, commas: bool) -> str:
    """Write a cell's number as its format shows it.

    With the format's unit or per cent sign and its trailing zeros. No stored digit is lost.
    """
    form = re.sub(r"\[\$([^\]-]*)[^\]]*\]", r'"\1"', form)
    sections = re.split(r';(?=(?:[^"]*"[^"]*")*[^"]*$)', form)
    section = sections[1] if value < 0 and len(sections) > 1 else sections[0]
    before, digits, after, power = "", "", "", 0
    for quoted, escaped, number, other in _TOKENS.findall(section):
        if other == "%":
            power += 2
        if number and not digits:
            digits = number.rstrip()
        elif digits:
            after += quoted + escaped + other
        else:
            before += quoted + escaped + other
    # Each comma after the digits shows thousands.
    power -= 3 * (len(digits) - len(digits.rstrip(",")))
    shown = float(Decimal(f"{value:.15g}").scaleb(power))
    places = (
        0 if "E" in digits.upper().replace("GENERAL", "") else digits.partition(".")[2].count("0")
    )
    text = with_digits(shown, 10.0**-places)
    if commas and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text):
        text = number_text(shown)
    # The section for negative numbers may show their sign in any way, such as '▲'.
    if value < 0 and len(sections) > 1:
        before, after = (re.sub("[▲△▼▽]|CR$", "", part) for part in (before, after))
    elif value > 0 and before.strip() in ("-", "−"):
        text = "-" + text
    before, after = (re.sub(r"^[\s()@+−-]+|[\s()@+−-]+$", "", part) for part in (before, after))
    if before == "±":
        before = ""
    sign = "+" if re.search(r"\d ?[kmµ]?g$", before) and shown >= 0 else ""
    return " ".join(filter(None, (before, sign + text, after)))
