import statistics
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    most: float | None = None
    least: float | None = None

    @property
    def met(self) -> bool:
        return (self.most is None or self.value <= self.most) and self.value >= (self.least or 0)

    def __str__(self) -> str:
        target = f"at least {self.least:g}" if self.least else ""
        target += f"at most {self.most:g}" if self.most is not None else ""
        missed = "" if self.met else "  MISSED"
        return f"{self.name:<66}{self.value:>9.4g} {self.unit:<4}{target}{missed}"


def milliseconds(work: Callable[[Any], object], arguments: Iterable[Any]) -> float:
    """The median time of the work over its arguments, after the first has warmed it up."""
    times = []
    for argument in arguments:
        start = time.perf_counter()
        work(argument)
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times[1:])
