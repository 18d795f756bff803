"""The masses in a set of digital calibration certificates (DCC) as a results table."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from kclib.errors import KclibError, listing
from kclib.io.formats.certificate import Mass, masses_in
from kclib.io.options import ANSWERS, InputError, Log, Question, ReadOptions
from kclib.io.text import join
from kclib.units import conversion, nominal_grams, readable_unit, unit_name

_HEADINGS = ("lab", "nominal", "artefact", "value", "U", "k", "unit", "date")
# Results are shown in mg while the usual uncertainty is at least this many.
READABLE = 0.001


def is_xml(data: bytes) -> bool:
    return data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def certificates_text(files: Sequence[tuple[str, bytes]], options: ReadOptions, log: Log) -> str:
    certificates, problems = {}, []
    for i, (name, data) in enumerate(files):
        try:
            certificates[name if name not in certificates else f"{name} ({i + 1})"] = masses_in(
                data
            )
        except KclibError as error:
            problems.append(f"{name}: {error}")
    if problems:
        raise InputError(problems)
    kind = _kind(certificates, options, log)
    chosen = {name: [m for m in masses if m.kind == kind] for name, masses in certificates.items()}
    masses = _with_pieces(chosen)
    usual = statistics.median(float(mass.uncertainty) for mass in masses)
    readable = "mg" if READABLE <= 1000 * usual < 1000 else readable_unit(usual, 1)
    unit = unit_name(options.unit or (readable if options.readable else masses[0].unit))

    def shown(grams: Decimal) -> str:
        return f"{grams * conversion('g', unit):f}"

    log.facts["Format"] = f"{len(files)} digital calibration certificates"
    log.facts["Quantity"] = _words(kind)
    rows = [
        (m.lab, m.nominal, m.piece, shown(m.value), shown(m.uncertainty), m.k, unit, m.date)
        for m in masses
    ]
    return join([_HEADINGS, *rows])


def _words(kind: str) -> str:
    unspecified = {
        "": "a mass that is not called true or conventional",
        "-error": "an error of measurement",
    }
    return unspecified.get(kind) or ANSWERS["mass"][kind].lower()


def _kind(certificates: dict[str, list[Mass]], options: ReadOptions, log: Log) -> str:
    """The one quantity that is compared. A mass goes before its error of measurement."""
    held = {name: {mass.kind for mass in masses} for name, masses in certificates.items()}
    shared = set.intersection(*held.values())
    if options.mass:
        unspecified = "-error" if options.mass.endswith("-error") else ""
        for name, masses in certificates.items():
            if options.mass not in held[name] and unspecified in held[name]:
                log.note(f"As you answered, {name} gives the {_words(options.mass)}.")
                masses[:] = [
                    replace(m, kind=options.mass) if m.kind == unspecified else m for m in masses
                ]
                held[name].add(options.mass)
        shared = {options.mass} if all(options.mass in kinds for kinds in held.values()) else set()
    candidates = {kind for kind in shared if not kind.endswith("-error")} or shared
    if len(candidates) == 1:
        return candidates.pop()
    if candidates:
        text = "The certificates give both true and conventional mass. Which is compared?"
        answers = tuple(kind for kind in ANSWERS["mass"] if kind in shared)
        raise InputError([], [Question("mass", text, answers)])
    groups = defaultdict(list)
    for name, kinds in held.items():
        groups[" and ".join(map(_words, sorted(kinds)))].append(name)
    found = "; ".join(f"{listing(names)}: {words}" for words, names in groups.items())
    text = f"The certificates do not all give the same quantity, and are not mixed. {found}."
    named = {kind for kinds in held.values() for kind in kinds if kind in ANSWERS["mass"]}
    if not options.mass and len(named) == 1 and any("" in kinds for kinds in held.values()):
        raise InputError([], [Question("mass", f"{text} Are they all the same?", tuple(named))])
    raise InputError([text])


def _with_pieces(certificates: dict[str, list[Mass]]) -> list[Mass]:
    """Name the artefacts, where a nominal value has several weights.

    An id that is local to one certificate does not identify a weight.
    """
    pieces: dict[object, set[str]] = defaultdict(set)
    twins = set()
    for name, masses in certificates.items():
        # The weights of a set may all bear the set's number.
        marks = Counter((mass.nominal, mass.piece) for mass in masses)
        masses[:] = [replace(m, piece="") if marks[m.nominal, m.piece] > 1 else m for m in masses]
        here = defaultdict(list)
        for mass in masses:
            here[nominal_grams(mass.nominal) or mass.nominal].append(mass)
        for nominal, alike in here.items():
            if len({mass.piece or mass.reference for mass in alike}) < len(alike):
                nominal_name = alike[0].nominal or "one weight"
                raise InputError(
                    [
                        f"{name}: it holds {len(alike)} masses for {nominal_name}, and nothing "
                        "tells their weights apart. Enter the one to compare in a table."
                    ]
                )
            pieces[nominal] |= {mass.piece for mass in alike if mass.piece}
            twins |= {nominal} if len(alike) > 1 else set()

    def piece(mass: Mass) -> str:
        nominal = nominal_grams(mass.nominal) or mass.nominal
        return mass.piece or mass.reference if nominal in twins or len(pieces[nominal]) > 1 else ""

    return [replace(mass, piece=piece(mass)) for masses in certificates.values() for mass in masses]
