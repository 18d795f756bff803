"""One step of the method, as pages and reports are given it."""

from dataclasses import dataclass, field
from typing import Protocol

from kclib.estimators.notation import Symbols


class Described(Protocol):
    """An entry of a registry that describes itself, as an `Estimator` does."""

    @property
    def words(self) -> str: ...
    @property
    def formula(self) -> str: ...
    @property
    def symbols(self) -> Symbols: ...
    @property
    def source(self) -> str: ...


@dataclass(frozen=True)
class Step:
    """One step of the method.

    Attributes
    ----------
    title : str
        Its heading.
    sentences : list of str
        Its description. A report states each item once, for all the standards that share it.
    formula : str
        Its formula in LaTeX, if it has one.
    symbols : mapping of str to str
        Each symbol of the formula, with its meaning.
    source : str
        The work that a report cites for it, if any.
    figures : str
        The numbers of one standard. A report gives these in its tables instead.
    """

    title: str
    sentences: list[str]
    formula: str = ""
    symbols: Symbols = field(default_factory=dict)
    source: str = ""
    figures: str = ""

    @classmethod
    def of(cls, title: str, entry: Described, *more: str, figures: str = "") -> "Step":
        """The step that an entry of a registry describes, with `more` sentences after its own."""
        return cls(title, [entry.words, *more], entry.formula, entry.symbols, entry.source, figures)

    @property
    def text(self) -> str:
        return " ".join([*self.sentences, self.figures]).strip()
