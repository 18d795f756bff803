"""What every history is given, and what it declares."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, field

from kclib.estimators.notation import Symbols
from kclib.linalg import Matrix, Vector
from kclib.settings import Settings


@dataclass(frozen=True)
class Visit:
    """One stay at a laboratory, or one comparison with the monitoring standard.

    `name` is what the setting `step_before` calls it, and `results` are the indices of its results.
    A comparison with the monitoring standard has no `lab` and no results.
    """

    name: str
    lab: str
    date: datetime.date | None
    results: tuple[int, ...]
    # Which of its laboratory's visits it is, where several artefacts travel together.
    number: int = 0

    @property
    def title(self) -> str:
        """How a sentence names it."""
        if not self.lab:
            return f"the monitoring at the {self.name}"
        return f"{self.lab} (visit {self.number})" if self.number else self.name


@dataclass(frozen=True, eq=False)
class Journey:
    """The visits of one travelling standard in their order, or of several that travel together.

    Attributes
    ----------
    artefact : str
    visits : tuple of Visit
    t : ndarray
        The time of each visit, from 0 to 1 over the whole circulation.
    span : float
        The length of the circulation: in days, or in visits if there is no `start`.
    start : date or None
        The date at t = 0. None where time goes by the order of the rows.
    loading : ndarray
        Observations by visits: how a change of the standard at each visit shows in each
        observation. These are the results, then each monitored petal's change.
    steps : tuple of int
        The visits before which the user has put a step.
    petal : str
        The monitored petal, where the artefact alone does not tell the journeys apart.
    parts : tuple of str
        The names of the artefacts, if this is the journey that several make together.
    """

    artefact: str
    visits: tuple[Visit, ...]
    t: Vector
    span: float
    start: datetime.date | None
    loading: Matrix
    steps: tuple[int, ...] = ()
    petal: str = ""
    parts: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """What a sentence calls it."""
        return self._in_petal(self.artefact or "the standard")

    @property
    def opening(self) -> str:
        """Its title at the start of a sentence."""
        return self._in_petal(self.artefact or "The standard")

    @property
    def name(self) -> str:
        """What tables and the setting `step_before` call it. A lone standard may have none."""
        return (
            self._in_petal(self.artefact)
            if self.artefact or not self.petal
            else f"petal {self.petal}"
        )

    def _in_petal(self, words: str) -> str:
        return f"{words} in petal {self.petal}" if self.petal else words


@dataclass(frozen=True, eq=False)
class Shape:
    """One way in which a standard can change: `basis` @ sizes, with a row for each visit.

    `label` names the size as a parameter of the fit. A step lies just `before` the visit of that
    index. When the history is not known, the sizes are taken to be `spread` times a usual change.
    """

    basis: Matrix
    label: str = ""
    before: int | None = None
    spread: float = 1.0


@dataclass(frozen=True)
class History:
    """A history, with all that the rest of kclib needs to know of it.

    Attributes
    ----------
    title : str
        Its name on pages and in tables.
    summary : str
        Its definition in one line, for help texts.
    words : str
        Its description in the method of a report.
    formula, symbols
        The change h in LaTeX, and the meaning of each symbol.
    shapes : callable
        From a journey and the settings to the shapes that enter the fit.
    candidates : callable
        From a journey to the shapes that the history `unknown` weighs.
    prior : float
        Its probability before any result is seen. Its candidates share it equally.
    random : bool
        Whether the sizes of its shapes are random, with the standard deviation `walk`. Otherwise
        they are parameters of the fit.
    weighs : bool
        Whether it weighs all the others by the evidence. U then depends on the values, so a plan
        can only rehearse it.
    noun, manner : str
        How a sentence names it, such as "a line", and a change by it, such as "at a steady rate".
    source : str
        The work that a report cites for it.
    """

    title: str
    summary: str
    words: str = ""
    formula: str = ""
    symbols: Symbols = field(default_factory=dict, hash=False)
    shapes: Callable[[Journey, Settings], list[Shape]] = lambda journey, settings: []
    candidates: Callable[[Journey], list[Shape]] = lambda journey: []
    prior: float = 0.0
    random: bool = False
    weighs: bool = False
    noun: str = ""
    manner: str = ""
    source: str = ""
