"""Dates as reports and spreadsheets write them. A month alone means its first day."""

import calendar
import datetime
import re
from collections.abc import Iterable

from kclib.errors import KclibError

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?(z|am|pm|[+-]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4})(?:[-/.](?P<m>\d{1,2})(?:[-/.](?P<d>\d{1,2}))?)?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<m>\d{1,2})[-/.](?P<y>\d{4})",
        r"(?P<m>[a-z]+)\.?[ -]?'?(?P<y>\d{4}|\d\d)",
        r"(?P<d>\d{1,2})(?:st|nd|rd|th|\.)?[ -]?(?P<m>[a-z]+)\.?,?[ -]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]+)\.? (?P<d>\d{1,2})(?:st|nd|rd|th)?,? (?P<y>\d{4})",
    )
]


class AmbiguousDateError(KclibError):
    """A date such as 01/02/2018, where nothing says which is the day."""


def _plain(text: str) -> str:
    return _TIME.sub("", " ".join(text.lower().split()))


def order_shown(texts: Iterable[str]) -> str | None:
    """'day-first' or 'month-first', where some of these dates prove one and none the other."""
    shown = set()
    for text in texts:
        if match := _NUMERIC.fullmatch(_plain(text)):
            if int(match[3]) > 12:
                shown.add("month-first")
            elif int(match[1]) > 12 or match[2] == ".":
                shown.add("day-first")
    return shown.pop() if len(shown) == 1 else None


def parse_date(text: str, order: str | None = None) -> datetime.date:
    plain = _plain(text)
    if match := _NUMERIC.fullmatch(plain):
        first, second = int(match[1]), int(match[3])
        if not order and first != second:
            raise AmbiguousDateError(f"'{text}' may start with the day or with the month")
        day, month = (second, first) if order == "month-first" else (first, second)
        return _date(text, match[4], month, day)
    for form in _FORMS:
        if match := form.fullmatch(plain):
            name = match["m"] or "1"
            month = int(name) if name.isdigit() else _MONTHS.get(name, 0)
            return _date(text, match["y"], month, int(match.groupdict().get("d") or 1))
    return _date(text, "0", 0, 0)


def _date(text: str, digits: str, month: int, day: int) -> datetime.date:
    year = int(digits)
    if len(digits) == 2:
        year += 1900 if year >= 69 else 2000
    if not (
        1800 < year < 2200 and 0 < month < 13 and 0 < day <= calendar.monthrange(year, month)[1]
    ):
        raise KclibError(f"'{text[:60]}' is not a date; write it as 2017-11-30")
    return datetime.date(year, month, day)
