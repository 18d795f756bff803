"""Which standard, artefact and petal each part of a table is. Two are never pooled unseen."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations, takewhile

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import NOMINAL, PETAL, nominal_name, read_heading
from kclib.io.reader.names import mostly_shared
from kclib.io.reader.numbers import is_number, plain
from kclib.io.reader.rows import Part, Row
from kclib.io.reader.sections import is_a_bare_title, names_a_piece, number_of
from kclib.io.words import contains, says, with_symbols
from kclib.units import nominal_grams

FIRST_PART = "first part"


@dataclass(frozen=True)
class Identity:
    nominal: str = ""
    artefact: str = ""
    petal: str = ""

    def standard_of(self, row: Row) -> str:
        if is_number(nominal := row.name("nominal")) and nominal[-1].isdigit():
            nominal = f"{nominal} {row.heading('nominal').unit}".strip()
        return nominal_name(nominal) or self.nominal or row.heading("value").nominal


def one_nominal(text: str) -> str:
    """The one nominal value that a text names, with the mark of its piece."""
    words = with_symbols(plain(text))
    if len({nominal_grams(nominal_name(m[0])) for m in NOMINAL.finditer(words)}) > 1:
        # As in '100 g (50 g + 50 g)'.
        bare = re.sub(r"\([^()]*\)", "", words)
        return one_nominal(bare) if bare != words else ""
    return read_heading(text).label if NOMINAL.search(words) and read_heading(text).nominal else ""


def parts_named(texts: Iterable[str]) -> tuple[str, ...]:
    """The nominal values and the petals that these texts name, in their order."""
    return tuple(
        name for text in texts for name in (one_nominal(text), *PETAL.findall(text)) if name
    )


def grams_in(text: str) -> Decimal | None:
    return nominal_grams(read_heading(text).nominal)


def identity_of(part: Part, *, alone: bool) -> Identity:
    """The title of a lone table names no standard: it may be that of the whole comparison."""
    texts = [part.sheet, *part.labels]
    nominals = [name for text in texts if (name := one_nominal(text))]
    petals = [found[0] for text in texts if len(found := PETAL.findall(text)) == 1]
    if alone:
        return Identity(one_nominal(part.sheet))
    return Identity(nominals[-1] if nominals else "", "", petals[-1] if petals else "")


def identities(
    rows: list[Row], labs: Mapping[str, str], options: ReadOptions, log: Log
) -> dict[Part, Identity]:
    members: dict[Part, list[Row]] = defaultdict(list)
    for row in rows:
        members[row.part].append(row)
    hidden = (r.part for r in log.unread_rows if r.index in r.sheet.hidden and r.text("value"))
    alone = len({(part.sheet, part.labels) for part in (*members, *hidden)}) == 1
    found = {part: identity_of(part, alone=alone) for part in members}
    if rows:
        _name_the_first_rows(found, rows, log)
    alike: dict[object, list[Part]] = defaultdict(list)
    for part, identity in found.items():
        alike[nominal_grams(identity.nominal) or identity.nominal, identity.petal].append(part)
    for parts in alike.values():
        if options.parts == "same" or not _may_differ(parts, members, labs):
            continue
        names = _names(parts, members)
        titles, first = dict.fromkeys(names.values()), members[parts[0]][0]
        # One table has a first reading, as one run. `breaks` shows where it may divide.
        is_one_run = _is_one_table(parts, members) and not _set_apart(titles, first)
        if is_one_run and options.parts in (None, "petals"):
            continue
        if options.parts:
            log.note(f"As you answered, these are {options.parts}: {listing(titles, 20)}.")
        else:
            _ask(parts, names, log)
        found |= {part: _named(found[part], name, options.parts) for part, name in names.items()}
    return found


def _named(identity: Identity, name: str, parts: str | None) -> Identity:
    """With this name for what the `parts` are. What its titles called that before stays in it."""
    role = {"artefacts": "artefact", "petals": "petal"}.get(parts or "", "nominal")
    if role == "petal":
        name = number_of(name) or name
    old = getattr(identity, role)
    return replace(identity, **{role: name if old in name else f"{old} {name}"})


def _name_the_first_rows(found: dict[Part, Identity], rows: list[Row], log: Log) -> None:
    """Gives a mass to the rows above the first section, with an open point.

    They are of 1 kg above '1 kg (continued)', and between '1 kg and 100 g' and '100 g'.
    """
    first, named = rows[0], next((row for row in rows if found[row.part].nominal), None)
    if Identity().standard_of(first) or not named:
        return
    labels = filter(one_nominal, {text for part in found for text in part.labels})
    taken = {grams_in(text) for text in labels if is_a_bare_title(text)}
    over = first.part.titles
    masses = ((t, m[0]) for t in first.context if t.text in over for m in NOMINAL.finditer(t.words))
    going_on = (
        t for t in named.context if t.text in named.part.labels and says("continued", t.text)
    )
    free = [(title, mass) for title in going_on if (mass := one_nominal(title.text))]
    if free := free or [(title, mass) for title, mass in masses if grams_in(mass) not in taken]:
        title, mass = free[0]
        for part in takewhile(lambda part: not found[part].nominal, found):
            found[part] = replace(found[part], nominal=nominal_name(mass))
            log.point(title.spot, mass, "first")


def visit_of(row: Row, labs: Mapping[str, str]) -> tuple[str, ...]:
    return labs[row.text("lab")], *(row.text(role) for role in ("nominal", "artefact", "petal"))


def _may_differ(
    parts: list[Part], members: Mapping[Part, list[Row]], labs: Mapping[str, str]
) -> bool:
    visits = {part: {visit_of(row, labs) for row in members[part]} for part in parts[:60]}
    if len({part.sheet for part in parts}) > 1:
        return True
    if any(mostly_shared(a, b) for a, b in combinations(visits.values(), 2)):
        return True
    # Under a title of its own a table may be of anything, unless its columns say of what.
    told = {part.labels[-1] for part in parts if part.labels}
    continued = [text for text in told if says("continued", text)]
    by_columns = all({"nominal", "artefact"} & members[p][0].columns.keys() for p in parts)
    return len(told) - len(continued) + (not parts[0].labels) > 1 and not by_columns


def _is_one_table(parts: list[Part], members: Mapping[Part, list[Row]]) -> bool:
    """Its headings may be repeated, as on a new page, under no other title than its mass."""
    first, *rest = (members[part][0] for part in parts)
    return "lab" in first.columns and all(
        (row.sheet, row.columns, row.headings) == (first.sheet, first.columns, first.headings)
        and (row.top == first.top or all(map(one_nominal, row.part.titles)))
        for row in rest
    )


def _set_apart(titles: Collection[str], row: Row) -> bool:
    """'Weight A' and 'Weight B' do. Beside a column of petals they may only name its weights."""
    are_pieces = sum(map(names_a_piece, titles)) > 1 and "petal" not in row.columns
    return are_pieces or any(contains("earlier", title) for title in titles)


def _names(parts: list[Part], members: Mapping[Part, list[Row]]) -> dict[Part, str]:
    """What tells them apart: their sheet, their label, or else where they start."""
    for names in (
        [part.sheet for part in parts],
        [part.labels[-1][:40] if part.labels else "" for part in parts],
    ):
        if len(set(names)) > 1:
            return {part: name or FIRST_PART for part, name in zip(parts, names, strict=True)}
    return {part: f"from row {members[part][0].index + 1}" for part in parts}


def _ask(parts: list[Part], names: Mapping[Part, str], log: Log) -> None:
    sheets = list(dict.fromkeys(part.sheet for part in parts))
    if len(sheets) > 1:
        log.ask("sheet", f"The sheets {listing(sheets)} all hold results. Which is read?", *sheets)
    elif earlier := [name for name in names.values() if contains("earlier", name)]:
        cause = f"'{earlier[0]}' seems to start a table of earlier DoEs"
        log.problems.append(f"{cause}. Give it a sheet or a file of its own.")
    else:
        quoted = listing(f"'{name}'" for name in dict.fromkeys(names.values()))
        log.ask("parts", f"The parts {quoted} each seem to start another table. What do they hold?")
