"""What a column's heading says: its role, and perhaps a unit, a k and a nominal value."""

import re
import unicodedata
from dataclasses import dataclass

from kclib.units import MASS_UNITS, nominal_grams, unit_name

# Each role's spellings, in lower case without spaces or punctuation. `u` is a standard
# uncertainty, `U` an expanded one, and `uncertainty` does not say which.
_SPELLINGS = {
    "lab": r"(participating)?(labs?|labor|laborator(y|ies|io)|laboratoire|nmis?|institutes?"
    r"|institution)(name|id|code|acronym|label|i)?|participants?|acronym|name|label|li(p)?",
    "value": r"(measured|reported)?(values?|results?|mass)|xi?|mi?|mean|d|doe|di|[δd]m|m.{0,8}m[0o]"
    r"|diff(erence)?|deviation|(mass)?(correction|error|deviation|difference)|conventionalmass"
    r"|(true|measured)mass|estimate|measurement|wert|valeur|valor",
    "u": r"u(c|i|x|xi|m|mi|d|mm0|value|\d)?|se|sd|sigma"
    r"|(combined)?(std|standard)(unc(ert(ainty)?)?|error|u)(uc?)?",
    "U": r"u95|exp(anded)?(unc(ert(ainty)?)?|u)u?(95)?",
    "uncertainty": r"(combined|measurement)?unc(ert(aint(y|ies))?)?(95)?",
    "k": r"k|coveragefactork?|kfactor",
    "unit": r"units?",
    "nominal": r"nominal(value|mass)?|standard|m0",
    "artefact": r"art[ei]fact(id)?|(travell?ing|transfer)standard|serial(number|no)?|sn",
    "petal": r"petal|loop",
    "date": r"(measurement|arrival|calibration)?date(of\w+)?|datum",
    "dof": r"dof|df|[νv](eff)?|nu(eff)?|(effective)?degrees?offreedom",
    "include": r"included?(in\w+)?|in(kcrv|reference(value)?)|used?(in\w+)?",
    "exclude": r"excluded?(from\w+)?|outlier|omit",
    "u_own": r"uown",
    "u_systematic": r"usys(t(ematic)?)?|systematic(u|unc(ertainty)?|part)",
    "inferred": r"inferred",
}
ROLES = (*_SPELLINGS, "ignore")
UNCERTAINTIES = ("u", "U", "uncertainty")
_K = re.compile(r"[(\[]?(?<![a-z])k ?= ?(\d+(?:[.,]\d+)?)[)\]]?", re.IGNORECASE)
_NOMINAL = re.compile(
    r"(?:m_?0 ?= ?)?(?<![\w.,])(\d+(?:[.,]\d+)?) ?(kg|mg|g|t)(?![^\W_])", re.IGNORECASE
)
_UNIT = re.compile(
    r"(?:/| in |[,_ ]|(?=[(\[])) ?[(\[]?([^\s()\[\],_/]+(?:/[^\s()\[\],_/]+)?)[)\]]?$"
)


@dataclass(frozen=True)
class Heading:
    text: str
    role: str = "ignore"
    unit: str = ""
    k: float | None = None
    nominal: str = ""


def nominal_name(text: str) -> str:
    """A nominal value in its usual spelling, such as '5 kg'; other names stay as they are."""
    match = _NOMINAL.fullmatch(text)
    return f"{match[1].replace(',', '.')} {match[2].lower()}" if match else text


def _role(text: str) -> str:
    key = re.sub(r"[\W_]", "", text.lower())
    role = next((role for role, form in _SPELLINGS.items() if re.fullmatch(form, key)), "ignore")
    if role == "u" and (text.lstrip().startswith("U") or "95" in key):
        return "U"
    return role


def read_heading(text: str) -> Heading:
    rest = unicodedata.normalize("NFKC", text[:200]).lstrip("# ")
    k = _K.search(rest)
    rest, covers = re.subn(r"95 ?%", " ", _K.sub(" ", rest).rstrip("*†‡ "))
    found = _NOMINAL.search(rest)
    nominal = nominal_name(found[0]) if found and nominal_grams(nominal_name(found[0])) else ""
    if found and nominal:
        rest = rest.replace(found[0], " ")
    rest = re.sub(r"\( *\)|\[ *\]", "", rest).strip(" ,;:_")
    rest += ")" * (rest.count("(") - rest.count(")"))
    rest = re.sub(r"[,; ]+\)", ")", rest)
    unit, role = "", _role(rest)
    if "%" in rest:
        unit = "%"
    else:
        for match in filter(None, (_UNIT.match(" " + rest, i) for i in range(len(rest)))):
            name, before = unit_name(match[1]), (" " + rest)[: match.start()]
            marked = match[0].lstrip()[:1] in "/([" or match[0].startswith(" in ")
            # A bare last word is a unit only if it is one of mass: 'u rel' is no u in 'rel'.
            if name in MASS_UNITS or (marked and role == "ignore" and _role(before) != "ignore"):
                unit, role = name, _role(before)
                break
    role = "U" if covers and role == "u" else role
    return Heading(text, role, unit, float(k[1].replace(",", ".")) if k else None, nominal)
