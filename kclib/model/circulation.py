"""How the travelling standards of a plan go round."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from kclib import limits
from kclib.errors import KclibError, unknown


@dataclass(frozen=True)
class Circulation:
    """How the standards of a plan travel. What is None stays as the table of results has it.

    The `petals` run at the same time, each with its own travelling standard, which `returns` to
    the pilot so many times. Each visit takes so many `weeks`, transport included. The linking
    laboratories are spread over the petals, unless `spread_links` is False.
    """

    petals: int | None = None
    returns: int | None = None
    weeks: float | None = None
    start: datetime.date | None = None
    spread_links: bool | None = None

    def changed(self, changes: Mapping[str, object]) -> "Circulation":
        return replace(self, **{name: _of_circulation(name, v) for name, v in changes.items()})


def _of_circulation(name: str, value: object) -> Any:
    if name not in vars(Circulation()):
        raise unknown("part of a circulation", name, vars(Circulation()))
    if value is None:
        return None
    if name == "spread_links":
        if not isinstance(value, bool):
            raise KclibError(f"spread_links must be true or false, not '{value}'.")
        return None if value else False
    if name == "start":
        with suppress(ValueError):
            date = datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00"))
            if date.year in limits.YEARS:
                return date
        raise KclibError(f"start must be a date such as 2028-03-01, not '{value}'.")
    (low, high), whole = limits.CIRCULATION[name], name != "weeks"
    with suppress(ValueError):
        number = float(str(value))
        if low <= number <= high and (number.is_integer() or not whole):
            return int(number) if whole else number
    kind = "a whole number" if whole else "a number"
    raise KclibError(f"{name} must be {kind} from {low} to {high}, not '{value}'.")
