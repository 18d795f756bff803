"""A bounded search for the cheapest chains of comparisons between two names."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence

from kclib.linking.members import Node

MOST_STEPS = 20_000
# The nodes of a route in pairs: where it enters a comparison, and where it leaves.
Route = tuple[int, ...]


def find_routes(
    nodes: tuple[Node, ...],
    names: Sequence[str],
    ends: tuple[str, str],
    passage: Callable[[int, int], float],
    most: int,
) -> tuple[list[Route], bool]:
    """Up to `most` routes by rising cost, and whether there are no others.

    A route visits no comparison and no linking laboratory twice. `passage` is the variance that
    passing between two nodes of one laboratory costs.
    """
    by_name = defaultdict(list)
    for i, name in enumerate(names):
        by_name[name].append(i)
    exits = defaultdict(list)
    for name, indices in by_name.items():
        if name not in ends:
            for a, b in itertools.permutations(indices, 2):
                exits[nodes[a].comparison].append((passage(a, b), a, b))
    goals = {nodes[i].comparison: i for i in by_name[ends[1]]}

    # The least cost from each comparison to the target steers the search (A*).
    remaining: dict[str, float] = {}
    reached = sorted((nodes[i].u_own ** 2, comparison) for comparison, i in goals.items())
    while reached:
        cost, comparison = heapq.heappop(reached)
        if comparison not in remaining:
            remaining[comparison] = cost
            for step, _, b in exits[comparison]:
                heapq.heappush(reached, (cost + step, nodes[b].comparison))

    queue: list[tuple[float, float, Route]] = []

    def push(cost: float, route: Route) -> None:
        if nodes[route[-1]].comparison in remaining:
            heapq.heappush(queue, (cost + remaining[nodes[route[-1]].comparison], cost, route))

    for i in by_name[ends[0]]:
        push(nodes[i].u_own ** 2, (i,))
    found: list[Route] = []
    steps = 0
    while queue and len(found) <= most and steps < MOST_STEPS:
        _, cost, route = heapq.heappop(queue)
        if len(route) % 2 == 0:
            found.append(route)
            continue
        here = nodes[route[-1]].comparison
        if here in goals:
            total = cost + nodes[goals[here]].u_own ** 2
            heapq.heappush(queue, (total, total, (*route, goals[here])))
        visited, used = {nodes[i].comparison for i in route}, {names[i] for i in route}
        for step, a, b in exits[here]:
            if nodes[b].comparison not in visited and names[a] not in used:
                push(cost + step, (*route, a, b))
                steps += 1
    finished = [entry[2] for entry in sorted(queue) if len(entry[2]) % 2 == 0]
    return (found + finished)[:most], not queue and len(found) <= most
