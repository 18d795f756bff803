"""What is declared of one setting, and how a value of it is read and checked."""

import datetime
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from kclib import limits
from kclib.errors import KclibError, unknown

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class Condition(NamedTuple):
    """What must hold of the other settings for one to apply, and the opposite in words."""

    holds: Callable[[Any], bool]
    otherwise: str


@dataclass(frozen=True)
class Option:
    """One setting: its label and meaning, the values that it takes, and where it applies.

    `kind` is choice, number, integer, date, flag or list. A setting that is `naming` holds names of
    laboratories or results, and one that is `sized` holds numbers in the standard's unit. Items
    that hold both have a `form`. The setting has no effect unless all that it `needs` holds.
    """

    label: str
    kind: str
    choices: tuple[str, ...] = ()
    low: float = 0.0
    high: float = limits.LARGEST
    optional: bool = False
    meaning: str = ""
    naming: bool = False
    sized: bool = False
    form: str = ""
    needs: tuple[Condition, ...] = ()

    @property
    def local(self) -> bool:
        """Whether it holds for one standard only. Any other holds for all of a comparison's."""
        return self.naming or self.sized

    def read(self, name: str, value: object) -> Any:
        """Check a value, which may be given as text. A refusal calls the setting by `name`."""
        if self.kind == "list":
            return self._list(name, value)
        if self.kind == "choice":
            return self._choice(name, value)
        if self.kind == "flag":
            if str(value).lower() not in TRUTH:
                raise KclibError(f"{name} must be true or false, not '{value}'.")
            return TRUTH[str(value).lower()]
        if self.optional and value in (None, "", "auto"):
            return None
        return _date(name, value) if self.kind == "date" else self._number(name, value)

    def _choice(self, name: str, value: object) -> str:
        if self.choices and value not in self.choices:
            raise unknown(name.replace("_", " "), value, self.choices)
        return str(value)

    def _list(self, name: str, value: object) -> tuple[str, ...]:
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        names = dict.fromkeys(self._choice(name, item) for item in items if item not in ("", None))
        return tuple(sorted(names, key=self.choices.index) if self.choices else names)

    def _number(self, name: str, value: object) -> float:
        try:
            number = float(str(value))
        except ValueError:
            raise KclibError(f"{name} must be a number, not '{value}'.") from None
        if not self.low <= number <= self.high:
            bounds = f"between {self.low:.10g} and {self.high:.10g}"
            if self.high == limits.LARGEST:
                bounds = "finite and " + ("positive" if self.low else "not negative")
            raise KclibError(f"{name} = {value} is out of range: it must be {bounds}.")
        if self.kind == "integer":
            if not number.is_integer():
                raise KclibError(f"{name} must be a whole number, not '{value}'.")
            return int(number)
        return number


def _date(name: str, value: object) -> str:
    try:
        return datetime.datetime.fromisoformat(str(value)).date().isoformat()
    except ValueError:
        raise KclibError(f"{name} must be a date such as 2024-01-31, not '{value}'.") from None
