"""The names in the column of laboratories: which are none, and which are one laboratory's."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

from kclib.errors import listing
from kclib.io.options import Log, ReadOptions
from kclib.io.reader.headings import FOOTNOTE

_SUMMARY = re.compile(
    r"(?<![^\W_])(means?|average|avg|median[ae]?|[krs]?crv|\w*mittel(wert)?|moyenne|promedio|media"
    r"|(referenz|soll|bezugs)wert|consensus|assigned|estimate|birge|chi.?squared?|dersimonian|paule"
    r"|(reference|certified|target|true|accepted|nominal|ref\.?) (val\w*|mass|result)"
    r"|(comparison|pilot) reference|consistent subset|std\.? ?dev|standard deviation"
    r"|val\w+ (de référence|de referencia|di riferimento|asignado|assignée))(?![^\W_])|χ",
    re.IGNORECASE,
)
# In capitals these may be acronyms of laboratories.
_SUMMARY_ALONE = re.compile(
    r"(?i:(grand |sub)?(total|sum)|([xm] ?_?)?(ref(erence|erenz|\.)?|rv|(?<=[x_])pt)( "
    r"?[(/].*)?|référence"
    r"|referencia|target|wm|overall|all lab\w*|minimum|maximum|nominal|drift|stdev|p.value|τ|chi2"
    r"|number of \w+|degrees of freedom):?|([Mm]in|[Mm]ax|[Rr]ange|[Cc]ount|[Ss]pread|[Tt]au)\.?:?"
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
    match = re.fullmatch(r"(?i)(.+?)[ ,]*(?:\((?:mean|average).*\)|\b(?:mean|average))", summary)
    usual = re.compile(r"(?i)(un)?weighted|arithmetic|simple|grand|wm|overall|robust|gls|lcs")
    if not match or is_summary(match[1]) or usual.search(match[1]):
        return False
    return not any(match[1] in other for other in others)


def without_footnote(text: str) -> tuple[str, str]:
    """The text, and the mark of a footnote at its end."""
    match = re.search(rf"(?<=\S) ?({FOOTNOTE})$", text)
    if not match or re.search(r"(?:[x×·*] ?10⁻?|^10⁻?)$", text[: match.start()]):
        return text, ""
    return text[: match.start()], match[1]


def _stem(name: str) -> str:
    """Its acronym, as in 'PTB2', 'PTB bis' and 'Pilot (PTB)'; else the name without a number."""
    acronym = re.match(r"(?:Pilot\W+)?([A-Z]{3,})(?![A-Za-z]|-[A-Z]{2})", name)
    return acronym[1] if acronym else _NUMBERED.sub("", name)


def laboratories(names: Iterable[str], options: ReadOptions, log: Log) -> dict[str, str]:
    """The laboratory behind each name: CENAM for 'CENAM ₍₁₎' and for 'CENAM (start)'."""
    labs = {name: name for name in names}
    # Where every name ends in a year, as in 'NPL-1981', each is a submission of its own.
    by_year = all(re.search(r"\D(19|20)\d\d$", name) for name in labs)
    separate = (options.numbered or ("separate" if by_year else "")) == "separate"
    stripped = {name: _REPEAT.sub("", name) or name for name in labs}
    stripped |= {name: name for name in labs if separate and re.search(r"\(\d+\)$", name)}
    if len(set(stripped.values())) > 1:
        labs = {n: n if lab.lower() in _COMMON_NOUNS else lab for n, lab in stripped.items()}
    stems = {lab: _stem(lab) for lab in labs.values()}
    shared = [
        stem
        for stem, count in Counter(stems.values()).items()
        if 1 < count < len(stems) and len(stem) > 1 and stem.lower() not in _COMMON_NOUNS
        if not separate
    ]
    if shared and not options.numbered:
        alike = listing(f"'{lab}'" for lab, stem in stems.items() if stem in shared)
        log.ask("numbered", f"Are {alike} repeat results of one laboratory, or different ones?")
    labs = {name: stems[lab] if stems[lab] in shared else lab for name, lab in labs.items()}
    if renamed := [f"'{name}' as {lab}" for name, lab in labs.items() if name != lab]:
        log.note(f"These names were read as their laboratory's: {listing(renamed, 20)}.")
    return labs
