"""The library alone."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np

import kclib
from benchmarks import claims, histories, procedure
from benchmarks.figure import Figure, milliseconds
from kclib.checks import QUICK, run_checks
from kclib.linalg import Matrix
from tests.helpers import ROOT, public, random_table, table

K6 = kclib.load("CCM.M-K6")
# Each participant's result, and the pilot's two that bracket it, by their rows.
BRACKETS = {i: (a, b) for a, b in ((0, 3), (4, 8), (9, 14)) for i in range(a + 1, b)}
PEAK = """
import resource, kclib
from tests.helpers import random_table
kclib.analyse(random_table(0, 100), estimator="median", propagation="monte-carlo", trials=10**6)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def plain_numpy(r: float, trials: int = 100_000) -> Matrix:
    """CCM.M-K6 as one would write it in a notebook, in float64: d, u and the interval's ends."""
    results, rng = K6.standard().results, np.random.default_rng(1)
    labs, u = np.array([x.lab for x in results]), np.array([x.u for x in results])
    covariance = np.outer(u, u) * (r * (labs == labs[:, None]) + (1 - r) * np.eye(len(u)))
    x = rng.multivariate_normal([x.value for x in results], covariance, trials)
    less_pilot = {i: x[:, i] - (x[:, a] + x[:, b]) / 2 for i, (a, b) in BRACKETS.items()}
    npl = (less_pilot.pop(1) + less_pilot.pop(10)) / 2
    y = np.column_stack([np.zeros(trials), npl, *less_pilot.values()])
    y -= rng.uniform(-0.65, 0.65, (trials, 1)) + rng.uniform(-0.14, 0.14, (trials, 1))
    d = y - np.median(y, axis=1, keepdims=True)
    return np.vstack([d.mean(axis=0), d.std(axis=0), np.percentile(d, [2.5, 97.5], axis=0)])


def _monte_carlo() -> Iterator[Figure]:
    new_r = np.linspace(0.1, 0.9, 22)
    baseline = milliseconds(plain_numpy, new_r)
    ours = milliseconds(lambda r: kclib.analyse(K6, r=r).labs, new_r)
    yield Figure("CCM.M-K6, plain NumPy", baseline, "ms")
    yield Figure("CCM.M-K6, warm re-analysis", ours, "ms")
    yield Figure("  times faster", baseline / ours, "", least=6)
    fresh = [kclib.analyse(K6, r=r).subject for r in new_r]
    checking = milliseconds(lambda subject: run_checks(subject, QUICK), fresh)
    yield Figure("  its quick checks, as a share of that", checking / ours, "", most=0.2)
    labs, (d, u, *_) = kclib.analyse(K6, r=0.45).labs, plain_numpy(0.45, 4_000_000)
    errors = np.abs(labs.en - d / (2 * u)) / labs.en_error
    yield Figure(
        "  largest En difference from 4e6 float64 trials, in standard errors",
        errors.max(),
        "",
        most=3,
    )


def _growth() -> Iterator[Figure]:
    times = [
        milliseconds(
            lambda seed, n=10**power: kclib.analyse(K6, trials=n, seed=seed).labs, range(2, 6)
        )
        for power in (5, 6, 7)
    ]
    yield Figure("CCM.M-K6 on new draws, 1e5 trials", times[0], "ms")
    yield Figure("  1e6 trials, times that", times[1] / times[0], "", most=12)
    yield Figure("  1e7 trials, times that", times[2] / times[1], "", most=12)


def _memory() -> Figure:
    peak = subprocess.run([sys.executable, "-c", PEAK], cwd=ROOT, capture_output=True, check=True)
    return Figure("100 laboratories, 1e6 trials, peak memory", float(peak.stdout), "MB", most=1000)


def _network() -> Iterator[Figure]:
    rng, comparisons = np.random.default_rng(0), []
    for i in range(50):
        labs = [f"Own {i}"] + [f"L{j}" for j in rng.choice(250, 19, replace=False)]
        u = rng.uniform(0.5, 2, 20)
        comparisons.append(kclib.load(table(rng.normal(i, u), u, lab=labs), nominal="1 kg"))

    def solved(r_link: float) -> object:
        network = kclib.network("1 kg", comparisons, r_link=r_link, reproducibility=0.2)
        network.does()
        return network

    name = "Network of 50 comparisons and 1000 results"
    yield Figure(name, milliseconds(solved, [0.1, 0.2, 0.3, 0.4]), "ms", most=1000)
    network = solved(0.5)
    listing = milliseconds(lambda i: network.pathways(f"Own {i}", "Own 49"), range(6))
    yield Figure("  its best six pathways", listing, "ms", most=1000)


def figures() -> Iterator[Figure]:
    yield _memory()  # First: a child process starts from its parent's peak.
    yield from _monte_carlo()
    yield from _growth()
    gauge, hundred, many = (
        public("CCL-K1", dof=True),
        *(kclib.load(random_table(0, n)) for n in (100, 500)),
    )
    bootstrap = {"estimator": "dersimonian-laird", "propagation": "monte-carlo", "trials": 10_000}
    for name, comparison, settings, most in (
        ("500 laboratories by covariance, GLS", many, {"estimator": "gls"}, 1000),
        ("CCL-K1, bayes with DoEs", gauge, {"estimator": "bayes"}, 50),
        ("CCL-K1, DerSimonian-Laird, 10 000 replicates with DoEs", gauge, bootstrap, 200),
        (
            "Largest consistent subset of 100",
            hundred,
            {"estimator": "largest-consistent-subset"},
            1000,
        ),
    ):
        time = milliseconds(
            lambda seed, c=comparison, s=settings: kclib.analyse(c, seed=seed, **s).labs, range(6)
        )
        yield Figure(name, time, "ms", most=most)
    time = milliseconds(
        lambda r: kclib.sensitivity(kclib.analyse(K6, r=r)).verdict_map, [0.2, 0.3, 0.4, 0.6]
    )
    yield Figure("CCM.M-K6 verdict map", time, "ms", most=1000)
    yield from histories.speed()
    yield from claims.speed()
    yield from procedure.speed()
    yield from _network()
