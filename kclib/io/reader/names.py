"""The names in the column of laboratories: which are none, and which are one laboratory's."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Set

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import FOOTNOTE
from kclib.io.words import contains, folded, is_exactly, is_word, pattern, says

_REPEAT = re.compile(
    rf" ?(?:₍?[₀-₉]+₎?|[(\[](?:\d\d?|I{{1,3}}|(?:pilot,? )?{pattern('when')}(?: \w+)?"
    rf"|{pattern('visit')} ?\d|pilot)[)\]]|(?<=\S)[ ,_-]+{pattern('when')})$",
    re.IGNORECASE,
)
_ENDING = re.compile(r"(?:[ _#.-]+(?:\d\d?|I{1,3}|[a-d])| ?\([^()]*\)|(?<=^Pilot) \w+)$")
_LOOK_ALIKE = str.maketrans("АВЕКМНОРСТХаеорсхΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEKMHOPCTXaeopcxABEZHIKMNOPTYX")


def is_summary(name: str, *, literal: bool = False) -> bool:
    """No saved file has a laboratory called 'Mean', so even a literal table skips that."""
    if literal:
        return says("mean", name) or is_word("total", name)
    short = name[1:].islower() and is_exactly("short_statistic", name.rstrip(".:"))
    return short or says("summary", name) or is_word("statistic", re.split(" ?[(/]", name)[0])


def may_be_a_laboratory(summary: str, others: Collection[str]) -> bool:
    """'PTB (mean)' is a result, unless PTB has other rows."""
    mean = pattern("lab_mean")
    match = re.fullmatch(rf"(?i)(.+?)[ ,]*(?:\({mean}.*\)|\b{mean})", summary)
    if not match or is_summary(match[1]) or contains("kind_of_mean", match[1]):
        return summary.isupper() and summary.isalpha() and not re.search("RV|MEAN|REF", summary)
    return not any(match[1] in other for other in others)


def mostly_shared(a: Set[object], b: Set[object]) -> bool:
    """Whether two blocks of results are mostly of the same laboratories."""
    return len(a & b) >= max(2, min(len(a), len(b)) / 2)


def without_footnote(text: str) -> tuple[str, str]:
    """The text, and the mark of a footnote at its end."""
    match = re.search(rf"(?<=\S) ?({FOOTNOTE})$", text)
    if not match or re.search(r"(?:[x×·*] ?10⁻?|^10⁻?)$", text[: match.start()]):
        return text, ""
    return text[: match.start()], match[1]


def stem_of(name: str) -> str:
    """Its acronym in Latin letters, as in 'PTB2' and 'Pilot (PTB)'; else it without an ending."""
    name = latin if (latin := name.translate(_LOOK_ALIKE)).isascii() else name
    acronym = re.match(r"(?:Pilot\W+)?([A-Z]{3,})(?![^\W\d_]|-[A-Z]{2})", name)
    return acronym[1] if acronym else _ENDING.sub("", name)


def laboratories(names: Iterable[str], options: ReadOptions, log: Log) -> dict[str, str]:
    """The laboratory behind each name: CENAM for 'CENAM ₍₁₎' and for 'CENAM (start)'."""
    labs = {name: name for name in names}
    bare = {name: stem if (stem := without_footnote(name)[0]) in labs else name for name in labs}
    stripped = {name: _REPEAT.sub("", stem) or stem for name, stem in bare.items()}
    if options.numbered == "separate":
        stripped |= {name: stem for name, stem in bare.items() if re.search(r"\(\d+\)$", stem)}
    several = len(set(stripped.values())) > 1
    labs = {n: s if several and not is_word("noun", s) else bare[n] for n, s in stripped.items()}
    if renamed := [f"'{name}' as {lab}" for name, lab in labs.items() if bare[name] != lab]:
        log.note(f"These names were read as their laboratory's: {listing(renamed, 20)}.")
    return labs


def alike(labs: Collection[str], options: ReadOptions) -> list[list[str]]:
    """Groups of names that differ only in an ending, in accents or in look-alike letters."""
    # Where every name ends in a year, as in 'NPL-1981', each is a submission of its own.
    if not options.numbered and all(re.search(r"\D(19|20)\d\d$", lab) for lab in labs):
        return []
    groups = defaultdict(list)
    for lab in labs:
        if len(stem := stem_of(lab)) > 1 and not is_word("noun", stem):
            groups[re.sub(r"[ _]|[.-](?!\d)", "", folded(stem))].append(lab)
    return [group for group in groups.values() if 1 < len(group) < len(labs)]
