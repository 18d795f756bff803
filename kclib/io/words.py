"""Looks text up in the vocabulary, whatever its language."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files

LANGUAGES = tomllib.loads((files("kclib.io") / "vocabulary.toml").read_text(encoding="utf-8"))
# Chinese and Japanese put no space between words, so their signs end a word too.
LETTER = "[a-zа-яα-ω]"


def folded(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.lower().replace("ı", "i"))
    return letters if letters.isascii() else re.sub("[\u0300-\u036f]", "", letters)


@cache
def pattern(key: str) -> str:
    forms = "|".join(words[key] for words in LANGUAGES.values() if key in words)
    return "(?:" + re.sub(r"<(\w+)>", lambda match: pattern(match[1]), forms) + ")"


@cache
def _compiled(key: str, space: str) -> re.Pattern[str]:
    form = re.sub(r"(?<!\^) ", space, folded(pattern(key)))
    return re.compile(rf"(?<!{LETTER}){form}(?!{LETTER})")


def is_word(key: str, text: str) -> bool:
    """Whether the text is this entry and nothing else."""
    return first_word((key,), text) == key


def is_exactly(key: str, text: str) -> bool:
    """As `is_word`, but its spaces and punctuation count too."""
    return bool(_compiled(key, " ").fullmatch(folded(text)))


def first_word(keys: tuple[str, ...], text: str) -> str:
    letters = re.sub(r"[^\w\u3099\u309a]|_", "", folded(text[:200]))
    return next((key for key in keys if _compiled(key, "").fullmatch(letters)), "")


def truth(text: str) -> bool | None:
    """Whether the text is a yes or a no. None if it is neither."""
    word = first_word(("yes", "no"), text.removesuffix(".0")) if text[:1].isalnum() else ""
    return word == "yes" if word and not re.search(r"\w\W+\w", text.removesuffix(".0")) else None


def says(key: str, text: str) -> bool:
    """Whether the entry stands in the text as whole words."""
    return bool(_compiled(key, "[ -]?").search(folded(text)))


def contains(key: str, text: str) -> bool:
    """As `says`, but also inside a word."""
    return bool(re.search(folded(pattern(key)), folded(text)))


def without(text: str, *keys: str) -> str:
    text = folded(text)
    for key in keys:
        text = _compiled(key, "[ -]?").sub(" ", text)
    return text


SPELT_UNITS = {unit: pattern(unit) for unit in ("kg", "mg", "µg", "ng", "g")}
_SPELT = re.compile(rf"(?<![^\W\d])(?:{'|'.join(SPELT_UNITS.values())})(?!\w)", re.IGNORECASE)


def with_symbols(text: str) -> str:
    """With mg for 'milligrams' and 'мг'."""
    return _SPELT.sub(lambda match: first_word((*SPELT_UNITS,), match[0]) or match[0], text)
