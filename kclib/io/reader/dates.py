"""Dates as reports and spreadsheets write them. A month means its first day, a range its middle."""

import calendar
import datetime
import re
from collections.abc import Iterable, Iterator

from kclib.errors import KclibError
from kclib.io.reader.numbers import AmbiguousError, plain
from kclib.io.words import LANGUAGES, folded, pattern

EXCEL_EPOCH = datetime.date(1899, 12, 30)
LONGEST_VISIT = 731
_NAMES = {
    name: number
    for words in LANGUAGES.values()
    for number, names in enumerate(folded(words.get("months", "")).split(), start=1)
    for name in names.split("|")
}
_UNTIL = rf" ?(?:-|~|至| {folded(pattern('until'))} ) ?|/(?=\d{{4}}-|[a-zа-я])"
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?(z|am|pm|[+-]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d{1,2})([/.-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4})(?:[-/.](?P<m>\d{1,2})(?:[-/.](?P<d>\d{1,2}))?)?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<m>\d{1,2})[-/.](?P<y>\d{4})",
        r"(?P<m>[a-zа-я]+)\.?[ -]?'?(?P<y>\d{4}|\d\d)",
        r"(?P<d>\d{1,2})(?:st|nd|rd|th|er|\.)?[ -]?(?P<m>[a-zа-я]+)\.?,?[ -]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-zа-я]+)\.? (?P<d>\d{1,2})(?:st|nd|rd|th)?,? (?P<y>\d{4})",
    )
]


def _plain(text: str) -> str:
    text = re.sub(r" de(?= )| ?г\.?$|日|月$", "", folded(plain(text)))
    return _TIME.sub("", re.sub("[年月]", "-", text))


def order_shown(texts: Iterable[str]) -> str | None:
    """'day-first' or 'month-first', where some of these dates prove one and none the other."""
    shown = set()
    for text in texts:
        without_iso = re.sub(r"\d{4}([-/.])\d{1,2}\1\d{1,2}(?![\d/.])", " ", _plain(text))
        for match in re.finditer(rf"(?<![\d/.]){_NUMERIC.pattern}(?!\d)", without_iso):
            if int(match[3]) > 12:
                shown.add("month-first")
            elif int(match[1]) > 12 or match[2] == ".":
                shown.add("day-first")
    return shown.pop() if len(shown) == 1 else None


def parse_date(text: str, order: str | None = None) -> datetime.date:
    words = _plain(text)
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", words):
        return EXCEL_EPOCH + datetime.timedelta(int(words[:5]))
    for ends in ((words, words), *_ranges(words.removeprefix("from "))):
        if (start := _one_date(text, ends[0], order)) and (end := _one_date(text, ends[1], order)):
            if start > end and start.month > end.month and str(end.year) not in words.split("-")[0]:
                start -= datetime.timedelta(365)  # As in '28 Dec - 3 Jan 2024'.
            if 0 <= (end - start).days <= LONGEST_VISIT:
                return start + (end - start) // 2
    raise KclibError(f"'{text[:60]}' is not a date; write it as 2017-11-30")


def _ranges(words: str) -> Iterator[tuple[str, str]]:
    """Each way to read a range. Its start may leave out what it shares with its end."""
    if match := re.fullmatch(r"([a-zа-я]+\.?) (\d\d?) ?- ?(\d\d?),? (\d{4})", words):
        yield f"{match[2]} {match[1]} {match[4]}", f"{match[3]} {match[1]} {match[4]}"
    for dash in re.finditer(_UNTIL, words):
        first, last = words[: dash.start()], words[dash.end() :]
        parts, given = re.findall(r"[a-zа-я]+|\d+", last), len(re.findall(r"[a-zа-я]+|\d+", first))
        if len(parts) > given > 0 and not re.match(r"\d{4}", last):
            shared = re.sub(rf"^(?:[^a-zа-я\d]*(?:[a-zа-я]+|\d+)){{{given}}}", "", last)
            first = first.rstrip(".") + shared
        if len(parts) >= given:
            yield first, last


def _one_date(text: str, words: str, order: str | None) -> datetime.date | None:
    if match := _NUMERIC.fullmatch(words):
        first, second = int(match[1]), int(match[3])
        if not order and first != second:
            raise AmbiguousError(f"'{text}' may start with the day or with the month")
        day, month = (second, first) if order == "month-first" else (first, second)
        digits = match[4]
    elif match := next(filter(None, (form.fullmatch(words) for form in _FORMS)), None):
        name, digits, day = match["m"] or "1", match["y"], int(match.groupdict().get("d") or 1)
        months = {n for full, n in _NAMES.items() if len(name) > 2 and full.startswith(name)}
        month = int(name) if name.isdigit() else months.pop() if len(months) == 1 else 0
    else:
        return None
    year = int(digits) + (0 if len(digits) > 2 else 1900 if int(digits) >= 69 else 2000)
    real = 1800 < year < 2200 and 0 < month < 13 and 0 < day <= calendar.monthrange(year, month)[1]
    return datetime.date(year, month, day) if real else None
