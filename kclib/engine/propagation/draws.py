"""Seeded base draws. Every setting reuses them, so a slider moves the result smoothly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from kclib.engine.reference import Solution
from kclib.estimators.base import Draws
from kclib.linalg import Matrix, Vector, square_root

BATCH = 20_000
CACHED_BYTES = 256_000_000
_ERRORS, _DRIFT, _REPRODUCIBILITY, _EFFECTS, _VARIANCES = range(5)

# From uniform draws on (−1, 1) to draws of unit variance.
_SHAPES: dict[str, Callable[[Draws], Draws]] = {
    "rectangular": lambda x: x * np.float32(3**0.5),
    "triangular": lambda x: np.sign(x) * (1 - np.sqrt(1 - np.abs(x))) * np.float32(6**0.5),
    "arcsine": lambda x: np.sin(x * np.float32(np.pi / 2)) * np.float32(2**0.5),
}


def unit_draws(generator: np.random.Generator, distribution: str, *shape: int) -> Draws:
    """Draws with mean zero and variance one."""
    if distribution == "normal":
        return generator.standard_normal(shape, dtype=np.float32)
    uniform = generator.random(shape, dtype=np.float32)
    return _SHAPES[distribution](np.float32(2) * uniform - np.float32(1))


def _generate(key: tuple[int, ...], distribution: str, rows: int) -> Draws:
    draws = unit_draws(np.random.default_rng(key), distribution, rows, BATCH)
    draws.flags.writeable = False
    return draws


_remembered = cached(LRUCache(CACHED_BYTES, lambda draws: draws.nbytes), lock=Lock())(_generate)


@dataclass(frozen=True)
class Source:
    """A block of independent draws, and the matrix that takes them to the outputs."""

    block: int
    distribution: str
    loading: Draws

    def loaded(self, draws: Draws) -> Draws:
        # BLAS is several times slower than a plain product on a single row.
        return self.loading * draws if len(draws) == 1 else self.loading @ draws


@dataclass(frozen=True)
class Trials:
    """One batch of trials. `rank` ties draws to values, so names and row order do not matter."""

    seed: int
    number: int
    size: int
    sources: tuple[Source, ...]
    common_sources: tuple[Source, ...]
    rank: list[int]
    dof: Vector
    keep: bool

    def _base(self, block: int, stream: int, distribution: str, rows: int) -> Draws:
        generate = _remembered if self.keep else _generate
        return generate((self.seed, self.number, block, stream), distribution, rows)[:, : self.size]

    def _sum(self, sources: tuple[Source, ...], stream: int) -> Draws:
        first, *rest = (
            s.loaded(self._base(s.block, stream, s.distribution, s.loading.shape[1]))
            for s in sources
        )
        total: Draws = sum(rest, first)
        return total

    def errors(self, stream: int = 0) -> Draws:
        return self._sum(self.sources, stream)

    def common_errors(self) -> Draws:
        """The errors that move every value, and with them the reference value."""
        if not self.common_sources:
            return np.zeros(self.size, dtype=np.float32)
        return self._sum(self.common_sources, 0).ravel()

    def normal(self, stream: int) -> Draws:
        return self._base(_EFFECTS, stream, "normal", len(self.rank))[self.rank]

    def variance_ratios(self) -> Draws:
        ratios = np.ones((len(self.dof), self.size), dtype=np.float32)
        for i in np.flatnonzero(np.isfinite(self.dof)):
            generator = np.random.default_rng((self.seed, self.number, _VARIANCES, self.rank[i]))
            ratios[i] = self.dof[i] / np.maximum(generator.chisquare(self.dof[i], self.size), 1e-20)
        return ratios


def _root(covariance: Matrix) -> Matrix:
    """A factor for values given as differences from a level, and then that level.

    The Gaussian inputs reach the values as one Gaussian vector, so that is what is drawn. The
    differences get their own draws, so that no DoE depends on which artefact sets the level.
    """
    differences = square_root(covariance[:-1, :-1])
    norms = np.linalg.norm(differences, axis=1)
    norms[norms == 0] = 1.0
    slopes = np.linalg.lstsq(differences / norms[:, None], covariance[:-1, -1] / norms, 1e-7)[0]
    rest = np.sqrt(max(covariance[-1, -1] - slopes @ slopes, 0.0))
    return np.column_stack([differences + slopes, np.full(len(differences), rest)])


def batches(solution: Solution) -> Iterator[Trials]:
    """Generate the trials.

    Where the reference value is no function of the values alone, as in a link, the errors have
    one more row: its own.
    """
    inputs, settings, values = solution.inputs, solution.settings, solution.values
    rows = solution.reduction.matrix
    results = sorted((r.value, r.u, r.lab) for r in solution.selection.standard.results)
    order = [values.labs.index(lab) for lab in dict.fromkeys(lab for *_, lab in results)]
    rank = np.argsort(order).tolist()
    if settings.link or (solution.weighing and not solution.estimate.replicate):
        rows, order = np.vstack([rows, solution.reference_row]), [*order, len(order)]
    rows = rows / values.scale

    gaussian = rows * ((inputs.kinds != "drift") & ~inputs.common)
    level = values.weights(values.own**-2) @ gaussian[: len(rank)]
    root = _root(inputs.covariance(np.vstack([gaussian[order] - level, level])))[np.argsort(order)]
    sources, common = [Source(_ERRORS, "normal", root.astype(np.float32))], []
    u = np.sqrt(np.append(np.zeros(len(inputs.measured)), inputs.correction_variances))
    for block, kind, distribution in (
        (_DRIFT, "drift", settings.drift),
        (_REPRODUCIBILITY, "reproducibility", "rectangular"),
    ):
        columns = inputs.kinds == kind
        loading = (rows[:, columns] * u[columns]).astype(np.float32)
        if inputs.common[columns].any():
            common.append(Source(block, distribution, loading[:1]))
        elif columns.any():
            sources.append(Source(block, distribution, loading))
    # Draws that cannot all stay would only push each other, and everyone else's, out.
    keep = 4 * settings.trials * sum(s.loading.shape[1] for s in sources + common) <= CACHED_BYTES
    for number, done in enumerate(range(0, settings.trials, BATCH)):
        size = min(BATCH, settings.trials - done)
        yield Trials(
            settings.seed, number, size, tuple(sources), tuple(common), rank, values.dof, keep
        )
