"""Numbers as people write them: either decimal mark, grouped digits, 0.0060(20), a unit."""

import re
from dataclasses import dataclass
from decimal import Decimal

from kclib.errors import KclibError
from kclib.io.options import Log, ReadOptions
from kclib.io.words import is_exactly, with_symbols
from kclib.units import NOMINAL_DIGITS, unit_name

MARKS = {"point": ".", "comma": ","}
# Stands for an invisible character before a number, which a PDF may have had for a minus.
LOST_SIGN = "\ufffd"
_PLAIN = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u2007", " ")
    | {"’": "'", "＋": "+", "．": ".", "，": ",", "（": "(", "）": ")", "％": "%"}
    | {"㎏": "kg", "㎎": "mg", "㎍": "µg", "ｋ": "k", "ｍ": "m", "ｇ": "g", "\u3000": " "}
    | {chr(first + digit): str(digit) for first in (0xFF10, 0x660, 0x6F0) for digit in range(10)}
)
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_DIGITS = r"[0-9.,](?:[0-9.,' ]*[0-9.,])?"
_NUMBER = re.compile(
    rf"(?P<sign>[+-])? ?(?P<digits>{_DIGITS})"
    rf"(?: ?\((?P<concise>{_DIGITS})\)| ?(?:±|\+/-) ?(?P<margin>{_DIGITS}))?"
    r"(?:[eE](?P<e>[+-]?[0-9]{1,3})| ?[x×·*] ?10(?:\^(?P<caret>[+-]?[0-9]{1,3})"
    r"|(?P<raised>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})))?"
    r"(?: ?(?P<unit>[a-zA-Zµμ%]+(?:/[a-zA-Zµμ]+)?))?"
)
_OFFSET = re.compile(rf"(?P<nominal>(?:{NOMINAL_DIGITS}) ?(?:kg|g|mg|t)) ?(?=[+-])(?:\+ ?(?=-))?")
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WHOLE = re.compile(r"[0-9]*|[1-9][0-9]{0,2}([ '.,])[0-9]{3}(?:\1[0-9]{3})*")
_FRACTION = re.compile(r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,4}")


class AmbiguousError(KclibError):
    """A cell such as 1,234 or 01/02/2018, of which only the user can say how to read it."""


@dataclass(frozen=True)
class Number:
    """`step` is the last digit's worth; `concise` is the (20) and `margin` the ± part.

    In '1 kg + 0.5 mg' the value is the 0.5 mg, and `nominal` the rest.
    """

    value: Decimal
    step: Decimal
    unit: str = ""
    concise: Decimal | None = None
    margin: Decimal | None = None
    nominal: str = ""


def is_blank(text: str) -> bool:
    return is_exactly("not_measured", text.translate(_PLAIN).strip())


def plain(text: str) -> str:
    """With the usual digits, signs and spaces."""
    return " ".join(text.translate(_PLAIN).removeprefix("'").split())


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 100 or text.isalpha():
        return None
    text = plain(with_symbols(text) if text[-1:].isalpha() else text).replace(LOST_SIGN, "-")
    offset = _OFFSET.match(text)
    match = _NUMBER.fullmatch(text, offset.end() if offset else 0)
    if offset and match and not match["unit"]:
        return None
    return match if match and any(c.isdigit() for c in match["digits"]) else None


def is_number(text: str) -> bool:
    return _match(text) is not None


def _mark(digits: str) -> str | None:
    """The decimal mark that these digits prove, if they prove one."""
    marks = [c for c in digits if c in ".,"]
    if not marks or _EITHER.fullmatch(digits):
        return None
    if marks.count(marks[-1]) > 1:
        return "." if marks[-1] == "," else ","
    return marks[-1]


def decimal_mark(texts: list[str], options: ReadOptions, log: Log) -> str | None:
    """The mark that settles a number such as 1,234: given, or proved by the other numbers."""
    proved = {mark for text in texts if (m := _match(text)) and (mark := _mark(m["digits"]))}
    shown = {MARKS[options.decimal]} if options.decimal else proved
    # Points alone are decimal points, except where semicolons tell of a decimal-comma locale.
    if not shown and log.facts.get("Separator") != "semicolon" and not any("," in t for t in texts):
        shown = {"."}
    if shown:
        log.facts["Decimal mark"] = " and ".join(n for n, mark in MARKS.items() if mark in shown)
    return shown.pop() if len(shown) == 1 else None


def _decimal(digits: str, mark: str | None, text: str) -> Decimal:
    if _EITHER.fullmatch(digits) and not mark:
        raise AmbiguousError(f"'{text}' may have a decimal mark or a thousands separator")
    whole, _, fraction = digits.partition(_mark(digits) or mark or ".")
    if not (_WHOLE.fullmatch(whole) and _FRACTION.fullmatch(fraction) and whole + fraction):
        raise KclibError(f"'{text}' is not a number: its digits are not grouped in threes")
    return Decimal(re.sub("[^0-9]", "", whole) + "." + fraction.replace(" ", ""))


def parse_number(text: str, mark: str | None = None) -> Number:
    """The number in a cell. `mark` settles only what the cell itself leaves open."""
    match = _match(text)
    if not match or match["unit"] in ("e", "E"):
        raise KclibError(f"'{text[:60]}' is not a number")
    exponent = match["e"] or match["caret"] or (match["raised"] or "0").translate(SUPERSCRIPTS)
    power = Decimal(1).scaleb(int(exponent))
    mark = _mark(match["digits"]) or mark
    value = _decimal(match["digits"], mark, text)
    step = Decimal(1).scaleb(int(value.as_tuple().exponent))
    concise = margin = None
    if match["concise"]:
        last_digits = match["concise"].replace(" ", "")
        in_steps = last_digits.isdigit()
        concise = (
            int(last_digits) * step if in_steps else _decimal(last_digits, mark, text)
        ) * power
    if match["margin"]:
        if power != 1:
            raise KclibError(f"'{text}' leaves open what its exponent applies to")
        margin = _decimal(match["margin"], mark, text)
    value = (-value if match["sign"] == "-" else value) * power
    offset = _OFFSET.match(match.string)
    unit, nominal = unit_name(match["unit"] or ""), offset["nominal"] if offset else ""
    return Number(value, step * power, unit, concise, margin, nominal)
