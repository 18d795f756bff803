"""The reader of CMCs, each for one nominal value or for a range, as the KCDB states them."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal

from kclib.errors import KclibError, listing, pasteable, unknown
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import NOMINAL, POWER, ColumnHeading, power_of, read_heading
from kclib.io.reader.numbers import Number, is_number, parse_number, plain
from kclib.io.reader.parts import grams_in
from kclib.io.reader.rows import Row
from kclib.io.reader.side_tables import Stated, side_rows, with_stated_unit
from kclib.io.reader.statements import Statement
from kclib.io.reader.uncertainty import given_factor
from kclib.io.words import contains, is_word, pattern, says, truth
from kclib.model import Claim
from kclib.units import MASS_UNITS, conversion, same_nominal

_TO = re.compile(rf"(?<=[\w%]) ?(?:(?<![eE])-|\.\.\.?|…|~| {pattern('until')} ) ?(?=[<\d])")
_FRACTIONS = {"": 0, "1": 0, "%": -2, "ppm": -6, "ppb": -9}
_RANGE = ("from", "to", "range")
ROLES = (
    "lab", "nominal", "range", "from", "to", "range_unit", "U", "U_to", "unit", "k", "mode",
    "equation",
)  # fmt: skip


def _headings(cells: list[str], roles: tuple[str, ...]) -> list[ColumnHeading]:
    """A second pair of limits is that of U, and a unit before U is that of the range."""
    headings: list[ColumnHeading] = []
    for text in cells:
        known, seen = read_heading(text), {heading.role for heading in headings}
        if not known.unit and (power := POWER.search(plain(text))):
            # A relative U is small, so '× 10⁶' and '/ 10⁻⁶' say the same.
            bare = read_heading(plain(text).replace(power[0], "").strip(" /×"))
            known = replace(bare, text=text, power=-abs(power_of(power)))
        known = replace(known, unit="") if known.unit in ("m", "M", "m0") else known
        words = re.sub(r"(?: in |/|[(\[]).*", "", text.lower().replace("_", " ")).strip()
        said = (role for role in ("mode", "equation", "unit", "from", "to") if says(role, words))
        role = next(said, "range" if is_word("range", words) else known.role)
        of_u = says("of_u", words) or "cmc" in words
        if role in ("from", "to") and (of_u or role in seen):
            role = "U" if role == "from" else "U_to"
        elif role in ("ignore", "uncertainty") and (known.nominal or (of_u and "U" not in seen)):
            named = known.nominal or contains("relative_u", text)
            role = "U" if named or (says("per_mass", text) and text[0] != "u") else role
        elif role == "unit" and "U" not in seen and not of_u and {"from", "range"} & seen:
            role = "range_unit"
        headings.append(replace(known, role=role if role in roles else "ignore"))
    return headings


def _fits(row: Row, role: str) -> bool:
    """Whether a cell can have its role. 'E1' is no range, and 2019 without a unit is a year."""
    text = plain(row.name(role)).lower()
    if role == "mode":
        return text.startswith(("rel", "abs")) or truth(text) is not None
    has_a_unit = row.heading(role).unit or row.name("range_unit")
    is_a_date = not has_a_unit and re.fullmatch(r"(19|20)\d\d(-\d\d){0,2}", text)
    return bool(re.search(r"(?<!\w)\d", text)) and not is_a_date


def _drop_misnamed(rows: list[Row]) -> None:
    """A column in which no cell fits the heading's role holds something else, and is not used."""
    for role in ("mode", *_RANGE):
        filled = [row for row in rows if row.name(role) and not row.heading(role).given]
        if filled and not any(_fits(row, role) for row in filled):
            for row in (row for row in rows if role in row.columns):
                column = row.columns.pop(role)
                row.headings[column] = replace(row.headings[column], role="ignore")


def _without_a_range(row: Row) -> Row:
    """A row's own nominal value goes first. A range beside it may be that of the balance."""
    for role in filter(row.name, _RANGE):
        heading = row.sheet.spot(row.top, row.columns[role])
        row.log.point(heading, row.heading(role).text, "column")
    return row.with_cells(**dict.fromkeys(_RANGE, ""))


def _show_unused(log: Log) -> None:
    """What the KCDB says beside a claim is noted. Any other column is an open point."""
    for table in log.tables:
        filled = {c for i in table.body for c, cell in enumerate(table.sheet.rows[i]) if cell}
        unused = {c: h for c, h in enumerate(table.headings) if h.role == "ignore" and c in filled}
        if names := [f"'{h.text or c + 1}'" for c, h in unused.items()]:
            log.note(f"Columns of the CMCs that were not used: {listing(names, 40)}.")
        for c, heading in unused.items():
            if not heading.given and not is_word("kcdb", heading.text):
                log.point(table.sheet.spot(table.titles.stop, c), heading.text, "column")


def _heed_texts(row: Row, standard: str, *, relative: bool) -> None:
    """A text that is not read may say which masses a claim is for, or that it is relative."""
    unused = (c for c, heading in enumerate(row.headings) if heading.is_unused)
    own = [Statement(row.cell(c), row.sheet.spot(row.index, c)) for c in unused]
    placed = row.heading("U").nominal or any(map(row.name, ("nominal", "range", "from")))
    for text in (*own, *row.context):
        masses = {read_heading(mass[0]).nominal for mass in NOMINAL.finditer(text.words)}
        differ = any(_TO.search(text.words) or not same_nominal(m, standard) for m in masses)
        other = differ and (text in own or not placed)
        if other or (says("per_mass", text.text) and not relative) or says("excluded", text.text):
            row.log.point(text.spot, text.text, "text")


def read_claims(
    text: str, options: ReadOptions, unit: str, log: Log, measured: Mapping[str, Collection[str]]
) -> list[Stated[Claim]]:
    """Each laboratory's claim at each standard that it has `measured`."""
    labs = sorted({lab for own in measured.values() for lab in own})
    covering: dict[tuple[str, str], list[tuple[int, Row]]] = defaultdict(list)
    untested = []
    stated = side_rows(text, ROLES, options, log, _headings)
    _drop_misnamed([row for _, row in stated])
    for nominal, row in stated:
        if any(same_nominal(nominal, name) for name in measured if name) or is_number(nominal):
            row = _without_a_range(row)
        lab, (limits, span) = row.text("lab"), _range(row, nominal)
        names = [name for name in measured if _covers(row, limits, nominal, name)]
        if lab not in labs:
            log.problems.append(f"{unknown('laboratory', lab, labs)} See {row.place}.")
        elif not span and len(measured) > 1:
            names = [""]  # Its standard is asked for.
        elif not (names := [name for name in names if lab in measured[name]]):
            untested.append(f"{lab} at {span}" if span else lab)
        for name in names:
            covering[name, lab].append((len(set(limits)), row))
    if untested:
        log.note(f"No result tests these CMCs, so they are not judged: {listing(untested)}.")
    found = []
    for (name, lab), rows in covering.items():
        # A row for this nominal value alone goes before a range.
        rows = [pair for pair in rows if pair[0] < 2] or rows
        read = ((_claim(row, name, unit, ends > 0, options), row) for ends, row in rows)
        claims = [Stated(name, claim, row.place) for claim, row in read if claim]
        if rows[0][0] and len(claims) > 1:
            claims = [least := min(claims, key=lambda claim: claim.item.U / claim.item.k)]
            log.note(f"Several CMCs of {lab} cover {name}. The smallest is judged: {least.place}.")
        found += claims
    _show_unused(log)
    return found


def _range(row: Row, nominal: str) -> tuple[list[Decimal], str]:
    """A range's limits in grams, and the range or the nominal value as it is written."""
    role = next((role for role in _RANGE if row.name(role)), "nominal")
    ends = _TO.split(plain(row.name("range") or nominal).removeprefix("from "))
    ends = [row.name("from"), row.name("to")] if role in ("from", "to") else ends
    if role == "nominal" and not (len(ends) == 2 and is_number(ends[0].lstrip("> "))):
        return [], nominal
    try:
        low, high = (parse_number(end.lstrip("<> "), row.mark) for end in (ends[0], ends[-1]))
        stated = row.unit("range_unit") or row.heading(role).unit
        upper = high.unit or (row.heading("to").unit if "to" in row.columns else "") or stated
        units = low.unit or stated or upper, upper
        if not set(units) <= set(MASS_UNITS):
            raise KclibError("the range needs a unit of mass, in its cells or in its heading")
        limits = [low.value * conversion(units[0], "g"), high.value * conversion(upper, "g")]
        if limits[0] > limits[1] or len(ends) > 2:
            raise KclibError("a range goes from one mass up to another")
    except KclibError as error:
        row.fault(role, str(error))
        return [Decimal(0)] * 2, "?"
    # An end that is written with > or < is not in the range.
    limits[0] *= 1 + Decimal("1e-12") * ends[0].startswith(">")
    limits[1] *= 1 - Decimal("1e-12") * ends[-1].startswith("<")
    return limits, f"{low.value} {units[0]} to {high.value} {units[1]}"


def _grams(row: Row, standard: str, what: str) -> Decimal:
    if not (grams := grams_in(standard)):
        row.log.problems.append(f"{what} needs the standard's nominal value: give it as nominal.")
    return grams or Decimal(-1)


def _covers(row: Row, limits: list[Decimal], nominal: str, standard: str) -> bool:
    if limits:
        return limits[0] <= _grams(row, standard, "A CMC for a range") <= limits[1]
    if nominal and not standard:
        _grams(row, standard, f"A CMC at {nominal}")
    return not nominal or same_nominal(nominal, standard)


def _claim(row: Row, standard: str, unit: str, ranged: bool, options: ReadOptions) -> Claim | None:
    ends = {*_TO.split(plain(row.text("U"))), row.name("U_to")} - {""}
    if len(ends) > 1 or (row.name("equation") and truth(row.text("equation")) is not False):
        # The KCDB does not say which U belongs to which mass, even at the ends of the range.
        if not (given := options.answers.get(key := f"{row.spot('U').key}@{standard}")):
            how = f"in a row of its own, or with {pasteable('--answer', f'{key}=VALUE')}"
            row.fault("U", f"U is not interpolated. Give its value at this standard {how}")
            return None
        row.log.note(f"As you answered, the CMC of {row.text('lab')} at {standard} is {given}.")
        row = row.with_cells(U=given)
    number, stated = row.read("U", positive=True), row.optional("k", positive=True)
    factors = {float(stated.value)} if stated else {k for t in row.context for k in t.factors}
    if len(factors := factors | {row.heading("U").k or 0} - {0}) > 1:
        row.fault("U", "it has more than one coverage factor")
    k = min(factors, default=None) or given_factor(row, "U", options)
    number = number and _absolute(row, with_stated_unit(row, number, "U"), standard)
    if not k or not number:
        return None
    if not (its_unit := number.unit or options.answers.get("cmc:unit", "")) and ranged:
        question = "U has no unit, and that of the range is not taken for it. What is U's unit?"
        row.log.choose("cmc:unit", question, "µg", "mg", "g", "kg")
    size, step = row.in_unit("U", number, its_unit or unit, unit)
    return Claim(row.text("lab"), size, k, (0.0, step))


def _absolute(row: Row, number: Number, standard: str) -> Number | None:
    """A relative U is a part of the nominal value."""
    mode, (top, _, bottom) = row.name("mode").lower(), number.unit.partition("/")
    power, words = _FRACTIONS.get(top), (heading := row.heading("U")).text.lower()
    relative = mode.startswith("rel") or truth(mode) or "rel" in words or says("per_mass", words)
    if top in MASS_UNITS and bottom in MASS_UNITS:
        power = MASS_UNITS[top] - MASS_UNITS[bottom]
    _heed_texts(row, standard, relative=bool(relative or power))
    if mode and not _fits(row, "mode"):
        row.fault("mode", f"'{row.text('mode')}' is neither absolute nor relative")
    elif heading.power and not heading.unit and (power or not relative):
        row.fault("U", "its power of ten needs a unit of mass, or 'relative' and no other unit")
    elif not relative and not power:
        return number
    elif power is None and number.value > Decimal("1e-5"):
        row.fault("U", f"a relative U cannot be in {number.unit}")
    elif (grams := _grams(row, standard, "A relative CMC")) > 0:
        row.log.note(f"Relative CMCs were multiplied by the nominal value, {standard}.")
        factor = grams.scaleb(power or 0)
        # Even the coarsest weights are known to 10⁻³, or else to 0.1 mg.
        if number.value * factor > max(grams / 1000, Decimal("1e-4")):
            row.log.point(row.spot("U"), row.text("U"), "large")
        return Number(number.value * factor, number.step * factor, "g")
    return None
