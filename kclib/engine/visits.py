"""The results by visit, where laboratories measured several artefacts at one."""

from collections import Counter

from kclib.model import Result, Standard


def travel_together(standard: Standard) -> bool:
    """Whether most laboratories measured several artefacts. In petals, only the pilot does."""
    counts = Counter(lab for lab, _ in {(r.lab, r.artefact) for r in standard.results})
    return 2 * sum(count > 1 for count in counts.values()) > len(counts)


def visit_names(standard: Standard) -> tuple[str, ...]:
    """For each result, the name of its visit, such as 'PTB, visit 2'.

    That differs in form from 'PTB(2)', which names one result in the settings.
    """
    if not travel_together(standard):
        return standard.labels
    visits = zip(standard.results, visit_numbers(standard), strict=True)
    return tuple(f"{r.lab}, visit {number}" if number else r.lab for r, number in visits)


def visit_numbers(standard: Standard) -> tuple[int, ...]:
    """For each result, which of its laboratory's visits it belongs to; zero if there is but one."""
    results = standard.results

    def one_stay(a: Result, b: Result) -> bool:
        if a.artefact == b.artefact or a.petal != b.petal:
            return False
        if not a.date or not b.date or a.date == b.date:
            return True
        others = (r for r in results if r.lab != a.lab and r.artefact in (a.artefact, b.artefact))
        return not any(r.date and a.date < r.date < b.date for r in others)

    visits: dict[str, list[list[int]]] = {lab: [] for lab in standard.labs}
    for i in in_time(standard):
        own = visits[results[i].lab]
        visit = next((v for v in own if all(one_stay(results[j], results[i]) for j in v)), None)
        if visit:
            visit.append(i)
        else:
            own.append([i])
    numbers = {
        i: number if len(own) > 1 else 0
        for own in visits.values()
        for number, visit in enumerate(own, start=1)
        for i in visit
    }
    return tuple(numbers[i] for i in range(len(results)))


def in_time(standard: Standard) -> list[int]:
    """The indices of the results by date, or else in their own order."""
    dates = [str(r.date) if standard.dated else "" for r in standard.results]
    return sorted(range(len(dates)), key=dates.__getitem__)


def result_names(standard: Standard) -> dict[str, str]:
    """For the label of each result, its visit and artefact; empty unless they travel together."""
    rows = zip(standard.labels, visit_names(standard), standard.results, strict=True)
    named = {label: f"{visit} on {r.artefact}" for label, visit, r in rows if label != r.lab}
    return named if travel_together(standard) else {}
