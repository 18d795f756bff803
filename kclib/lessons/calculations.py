"""Calculations to do by hand, fixed by the number of a case. The pipeline gives the answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from kclib.errors import KclibError
from kclib.io.reader.numbers import parse_number
from kclib.lessons.base import UNIT, doe, made_up
from kclib.model import Link, Result
from kclib.pipeline import run
from kclib.rounding import fixed, with_unit

TITLE = "Work it out"
# An answer and its slips lie at least so many units of the last place apart.
_APART = 3
# Uncertainties whose weighted mean has a whole number as its u.
_TIDY = ((3, 3, 6), (6, 6, 12), (9, 9, 18), (7, 14, 21))
_NO_K = "That is the standard uncertainty: U = 2u."
_REVERSED = "The sign is reversed: d is the laboratory minus the reference value."


@dataclass(frozen=True)
class Question:
    """A number to find. `slips` holds what each usual mistake gives, under its description.

    `carried` is what the rounded answers to the earlier questions give, which is right too.
    """

    name: str
    answer: float
    working: str
    slips: Mapping[str, float]
    places: int = 1
    unit: str = UNIT
    carried: float | None = None

    @property
    def label(self) -> str:
        unit = f" / {self.unit}" if self.unit else ""
        return f"{self.name}{unit}, to {fixed(10.0**-self.places, self.places)}"

    @property
    def solution(self) -> str:
        answer = with_unit(fixed(self.answer, self.places), self.unit)
        return f"{self.name} = {self.working.replace('-', '−')} = {answer}."

    @property
    def right(self) -> tuple[float, ...]:
        return (self.answer,) if self.carried is None else (self.answer, self.carried)

    @property
    def is_clear(self) -> bool:
        """Whether no typed number can match both a slip and the answer, or two slips."""
        return all(
            abs(a - b) >= _APART * 10.0**-self.places
            for right in self.right
            for a, b in combinations((right, *self.slips.values()), 2)
        )

    def _matches(self, typed: float, value: float) -> bool:
        near = abs(typed - value) <= 0.500001 * 10.0**-self.places
        return near or fixed(typed, self.places) == fixed(value, self.places)

    def judged(self, text: str) -> tuple[str, str]:
        """Mark a typed answer, and say what went wrong if that is known."""
        try:
            # No answer reaches a thousand, so a comma is a decimal mark.
            number = parse_number(text, "," if "," in text else ".")
        except KclibError as error:
            return "Not read.", f"{error}."
        extras = number.nominal or number.concise is not None or number.margin is not None
        if extras or number.unit not in ("", self.unit):
            unit = f"in {self.unit}" if self.unit else "without a unit"
            return "Not read.", f"Give one number, {unit}."
        typed = float(number.value)
        if abs(typed) < 1000:
            if any(self._matches(typed, value) for value in self.right):
                return "Right.", ""
            for slip, value in self.slips.items():
                if self._matches(typed, value):
                    return "Not correct.", slip
            if abs(typed - self.answer) <= min(float(number.step), 1) / 2:
                return "Close.", "Give more decimal places."
        return "Not correct.", "It matches none of the usual slips. Round only at the end."


@dataclass(frozen=True)
class Calculation:
    text: str
    results: tuple[Result, ...]
    questions: tuple[Question, ...]
    link: Link | None = None
    r_link: float = 0.0

    @property
    def table(self) -> pd.DataFrame:
        rows = [(r.lab, fixed(r.value, 0), fixed(r.u, 0)) for r in self.results]
        return pd.DataFrame(rows, columns=["Laboratory", f"x / {UNIT}", f"u / {UNIT}"])


def _results(rng: np.random.Generator, u: list[int]) -> tuple[Result, ...]:
    return tuple(
        Result(lab, float(round(50 + rng.uniform(-2, 2) * own)), float(own), include=lab != "D")
        for lab, own in zip("ABCD", u, strict=False)
    )


def _weighted_mean(rng: np.random.Generator) -> Calculation:
    results = _results(rng, rng.choice((2, 4, 5, 10), 3, replace=False).tolist())
    x, u = np.array([(r.value, r.u) for r in results]).T
    found = run(made_up(results)).reference
    total = " + ".join(f"1/{r.u:g}²" for r in results)
    mean = Question(
        "x(ref)",
        found.value,
        f"({' + '.join(f'{r.value:g}/{r.u:g}²' for r in results)}) / ({total})",
        {
            "That is the plain mean. Give each result the weight 1/u².": x.mean(),
            "Those weights are 1/u. They must be 1/u².": float(np.average(x, weights=1 / u)),
            "Those weights are u². They must be 1/u².": float(np.average(x, weights=u**2)),
        },
    )
    uncertainty = Question(
        "u(ref)",
        found.u,
        f"1 / √({total})",
        {
            "That is the variance. Take its square root.": found.u**2,
            "That is the root of the sum of the weights. Take its inverse.": 1 / found.u,
            "That is U = 2u. The question asks for u.": found.U,
            "That is the uncertainty of the plain mean.": float(np.linalg.norm(u)) / 3,
        },
        places=2,
    )
    text = "Three laboratories measure one mass independently. Find their weighted mean and its u."
    return Calculation(text, results, (mean, uncertainty))


def _equivalence(rng: np.random.Generator) -> Calculation:
    u = [*rng.permutation(_TIDY[rng.integers(len(_TIDY))]).tolist(), int(rng.integers(7, 13))]
    while True:
        results = _results(rng, u)
        mean = np.average([r.value for r in results[:3]], weights=[r.u**-2 for r in results[:3]])
        if abs(mean - round(mean)) < 1e-9:
            break
    analysis, own, out = run(made_up(results)), results[0], results[3]
    x_ref, u_ref = analysis.reference.value, analysis.reference.u
    d, expanded, en = (doe(analysis, own.lab, column) for column in ("d", "U", "en"))
    added = 2 * float(np.hypot(own.u, u_ref))
    counts = "That uses u² + u²(ref). A counts in the mean, so u²(d) = u² − u²(ref)."
    left_out = "That uses u² − u²(ref). D is left out, so u²(d) = u² + u²(ref)."
    alone = "That leaves out the uncertainty of the reference value."
    questions = (
        Question("d of A", d, f"{own.value:g} − {x_ref:g}", {_REVERSED: -d}),
        Question(
            "U of A",
            expanded,
            f"2 √({own.u:g}² − {u_ref:g}²)",
            {counts: added, alone: 2 * own.u, _NO_K: expanded / 2},
        ),
        Question(
            "Eₙ of A",
            en,
            f"{fixed(d, 0)} / {fixed(expanded, 3)}",
            {
                counts: d / added,
                alone: d / (2 * own.u),
                "That is d/u. Eₙ is d/U, with U = 2u.": 2 * en,
                "Eₙ has the sign of d.": -en,
            },
            places=2,
            unit="",
            carried=d / round(expanded, 1),
        ),
        Question(
            "U of D",
            doe(analysis, out.lab, "U"),
            f"2 √({out.u:g}² + {u_ref:g}²)",
            {
                left_out: 2 * (out.u**2 - u_ref**2) ** 0.5,
                alone: 2 * out.u,
                "That adds the uncertainties. Add their squares.": 2 * (out.u + u_ref),
                _NO_K: doe(analysis, out.lab, "u"),
            },
        ),
    )
    text = (
        f"The weighted mean of A, B and C is x(ref) = {x_ref:g} {UNIT}, with u(ref) = {u_ref:g} "
        f"{UNIT}. D is left out of it. All results are independent. Find the degree of equivalence "
        "of A and its Eₙ, and the U of D's degree of equivalence. Use U = 2u."
    )
    return Calculation(text, results, questions)


def _link(rng: np.random.Generator) -> Calculation:
    own, linking = results = _results(rng, rng.integers(3, 10, 2).tolist())
    link = Link(linking.lab, float(rng.integers(-9, 10)), float(rng.integers(3, 10)))
    r = float(rng.choice((0.2, 0.4, 0.5, 0.6, 0.8)))
    analysis = run(made_up(results, (link,), estimator="gls", link=True, r_link=r))
    difference, shared = own.value - linking.value, r * linking.u * link.u
    squares = own.u**2 + linking.u**2 + link.u**2
    d = Question(
        "d of A",
        doe(analysis, own.lab, "d"),
        f"{own.value:g} − {linking.value:g} + ({link.d:g})",
        {
            "That is the difference from B. Add B's earlier DoE.": difference,
            "That subtracts B's earlier DoE. Add it.": difference - link.d,
            "That starts from B minus A. Start from A minus B.": link.d - difference,
        },
    )
    expanded = Question(
        "U of A",
        doe(analysis, own.lab, "U"),
        f"2 √({own.u:g}² + {linking.u:g}² + {link.u:g}² − 2 × {r:g} × {linking.u:g} × {link.u:g})",
        {
            "That leaves out the correlation. B's shared error cancels.": 2 * squares**0.5,
            "That adds the covariance term. Subtract it.": 2 * (squares + 2 * shared) ** 0.5,
            "That subtracts the covariance once. It counts twice.": 2 * (squares - shared) ** 0.5,
            "That leaves out the uncertainty of the link.": 2 * own.u,
            _NO_K: doe(analysis, own.lab, "u"),
        },
    )
    text = (
        f"A and B measure one mass independently. B also took part in the CCM's comparison, where "
        f"its DoE was {fixed(link.d, 0, signed=True)} {UNIT}, with u = {link.u:g} {UNIT}. That DoE "
        f"and its result here have the correlation r = {r:g}. Find the degree of equivalence of A "
        "with the CCM's reference value. Use U = 2u."
    )
    return Calculation(text, results, (d, expanded), link, r)


KINDS: dict[str, Callable[[np.random.Generator], Calculation]] = {
    "A weighted mean": _weighted_mean,
    "A DoE": _equivalence,
    "A link": _link,
}


def calculation(kind: str, number: int) -> Calculation:
    """Make the calculation of a case. Figures are drawn until every slip can be told apart."""
    rng = np.random.default_rng((number, 2, list(KINDS).index(kind)))
    while True:
        drawn = KINDS[kind](rng)
        if all(question.is_clear for question in drawn.questions):
            return drawn
