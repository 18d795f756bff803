"""Numbers as metrologists print them: an uncertainty to two digits, its value to match."""

import math
import re
from decimal import ROUND_HALF_UP, Context, Decimal

MINUS = "−"
_WIDE = Context(prec=200)


def decimals(uncertainty: float) -> int:
    """The decimal places that leave two significant digits (JCGM 100, 7.2.6)."""
    if not uncertainty > 0 or not math.isfinite(uncertainty):
        return 2
    rounded = Context(prec=2, rounding=ROUND_HALF_UP).create_decimal(f"{uncertainty:.12g}")
    return 1 - rounded.adjusted()


def fixed(value: float, places: int, *, signed: bool = False) -> str:
    """A value to so many places, halves rounded away from zero as spreadsheets do."""
    if not math.isfinite(value):
        return "–"
    # Six guard digits absorb binary noise, so that 0.25 − 1e-17 is still a half.
    exact = Decimal(value).quantize(Decimal(1).scaleb(-places - 6), context=_WIDE)
    rounded = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, _WIDE)
    sign = MINUS if rounded < 0 else "+" if signed and rounded > 0 else ""
    return f"{sign}{rounded.copy_abs():f}"


def two_digits(uncertainty: float) -> str:
    return fixed(uncertainty, decimals(uncertainty))


def rounded_up(uncertainty: float) -> str:
    """Two digits, where a smaller number would not do."""
    return two_digits(uncertainty + 0.499999 * 10.0 ** -decimals(uncertainty))


def matched(value: float, uncertainty: float, *, signed: bool = False) -> str:
    """A value rounded to the last digit of its uncertainty."""
    if uncertainty == 0:
        return f"{value + 0:.12g}".replace("-", MINUS, int(value < 0))
    return fixed(value, decimals(uncertainty), signed=signed)


def plus_minus(value: float, uncertainty: float, unit: str = "") -> str:
    return with_unit(f"{matched(value, uncertainty)} ± {two_digits(uncertainty)}", unit)


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".rstrip()


def en_text(en: float) -> str:
    """E_n to two places, or more where two would hide that it exceeds 1."""
    places = 2
    while places < 6 and 1 < abs(en) < 1 + 0.5 * 10.0**-places:
        places += 1
    return fixed(en, places, signed=True)


def probability(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_text(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def with_digits(value: float, step: float) -> str:
    """A float with the zeros that it was written with, such as 0.40. It has a decimal point."""
    exact = Decimal(repr(float(value) + 0.0)).normalize()
    places = -Decimal(f"{step:.1e}").adjusted() if step > 0 else 0
    if not exact.is_zero() and not -7 < exact.adjusted() < 16:
        return repr(float(value))
    return f"{exact:.{max(min(places, 15), -int(exact.as_tuple().exponent), 0)}f}"


def number_text(value: float) -> str:
    """A float as text that reads back exactly, whatever the decimal mark of its neighbours."""
    text = repr(float(value) + 0.0).removesuffix(".0")
    return re.sub(r"^(-?[1-9][0-9]{0,2}\.[0-9]{3})(?=e|$)", r"\g<1>0", text)
