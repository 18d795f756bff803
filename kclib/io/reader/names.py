"""The names in the column of laboratories: which are none, and which are one laboratory's."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import FOOTNOTE

_SUMMARY = re.compile(
    r"\b(mean|average|avg|median|[krs]?crv|mittelwert|moyenne|promedio|referenzwert|sollwert"
    r"|(reference|assigned|consensus|certified|target|true|accepted|nominal|ref\.?) (value|mass)"
    r"|valeur de référence|valor de referencia|birge|chi|std\.? ?dev|standard deviation)\b|χ",
    re.IGNORECASE,
)
_SUMMARY_ALONE = re.compile(
    r"((grand |sub)?(total|sum)|([xm] ?_?)?ref(erence|erenz|\.)?( \(.*\))?|référence"
    r"|referencia|assigned|consensus|target|min(imum)?|max(imum)?|range|count|spread|stdev|p.value|tau|τ|x_?pt|rv"
    r"|chi.?squared?|chi2|number of \w+|degrees of freedom):?",
    re.IGNORECASE,
)
# No saved file has a laboratory of such a name, so even a literal table skips these.
_NEVER_SAVED = re.compile(
    r".*\b(mean|average|median|k?crv|mittelwert|moyenne|promedio|reference value)\b.*"
    r"|(grand |sub)?(total|sum):?|std\.? ?dev\.?|standard deviation",
    re.IGNORECASE,
)
_WHEN = (
    r"start|end|begin(?:ning)?|before|after|initial|final|first|second|third|last|middle|mid"
    r"|intermediate|return|repeat(?:ed)?|opening|closing|1st|2nd|3rd|[4-9]th"
)
_REPEAT = re.compile(
    rf" ?(?:₍?[₀-₉]+₎?|[(\[](?:\d\d?|I{{1,3}}|(?:pilot,? )?(?:{_WHEN})(?: \w+)?"
    r"|(?:run|visit|meas\w*\.?) ?\d|pilot)[)\]]"
    rf"|(?<=\S)[ ,_-]+(?:{_WHEN}))$",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:[ _#.-]+(?:\d\d?|I{1,3}|[a-d])| ?\([^()]*\))$")
_COMMON_NOUNS = {"lab", "laboratory", "participant", "nmi", "institute", "code", "no"}


def is_summary(name: str, *, literal: bool = False) -> bool:
    if literal:
        return bool(_NEVER_SAVED.fullmatch(name))
    return bool(_SUMMARY.search(name) or _SUMMARY_ALONE.fullmatch(name))


def may_be_a_laboratory(summary: str, others: Collection[str]) -> bool:
    """'PTB (mean)' is a result, unless PTB has other rows."""
    acronyms = re.findall(r"\b[A-Z]{2,}\b", _SUMMARY.sub("", summary))
    known = " ".join([*others, "GLS LCS REML CCM BIPM MC"]).upper()
    return (
        bool(re.search(r"(?i)mean|average", summary))
        and any(a not in known for a in acronyms)
        and not summary.isupper()
    )


def without_footnote(text: str) -> tuple[str, str]:
    """The text, and the mark of a footnote at its end."""
    match = re.search(rf"(?<=\S) ?({FOOTNOTE})$", text)
    if not match or re.search(r"(?:[x×·*] ?10⁻?|^10⁻?)$", text[: match.start()]):
        return text, ""
    return text[: match.start()], match[1]


def laboratories(names: Iterable[str], options: ReadOptions, log: Log) -> dict[str, str]:
    """The laboratory behind each name: CENAM for 'CENAM ₍₁₎' and for 'CENAM (start)'."""
    labs = {name: name for name in names}
    if options.numbered == "separate":
        return labs
    stripped = {name: _REPEAT.sub("", name) or name for name in labs}
    if len(set(stripped.values())) > 1:
        labs = {n: n if lab.lower() in _COMMON_NOUNS else lab for n, lab in stripped.items()}
    stems = {lab: _NUMBERED.sub("", lab) for lab in labs.values()}
    shared = [
        stem
        for stem, count in Counter(stems.values()).items()
        if 1 < count < len(stems) and len(stem) > 1 and stem.lower() not in _COMMON_NOUNS
    ]
    if shared and not options.numbered:
        alike = listing(f"'{lab}'" for lab, stem in stems.items() if stem in shared)
        log.ask("numbered", f"Are {alike} repeat results of one laboratory, or different ones?")
    labs = {name: stems[lab] if stems[lab] in shared else lab for name, lab in labs.items()}
    if renamed := [f"'{name}' as {lab}" for name, lab in labs.items() if name != lab]:
        log.note(f"These names were read as their laboratory's: {listing(renamed, 20)}.")
    return labs
