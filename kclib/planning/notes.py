"""Sentences on what a plan assumes, and on what it took from its source."""

import datetime
from collections.abc import Iterator

from kclib.errors import listing
from kclib.planning.circulation import is_rerouted, shared_out
from kclib.planning.design import Design
from kclib.planning.unmeasured import described_as_plan, lacks_walk, with_own_uncertainties


def assumptions_of(design: Design) -> Iterator[str]:
    settings, selection, given = design.resolved[0], design.selection, design.circulation
    standard, width = selection.standard, design.settings.drift_half_width
    yield from design.resolved[1]
    yield from filter(None, [design.link_note])
    if design.needs_a_fit(settings):
        yield "The reduction is now the GLS fit, which connects the petals through the pilot."
    if settings.drift != "none" and settings.drift_half_width is None and width:
        yield "The expected instability is the half-width that the source showed."
    yield from _on_the_history(design)
    if selection.dropped and not is_rerouted(given):
        yield f"Removed as in the source: {listing(selection.dropped)}."
    if out := listing(standard.labs[i] for i, yes in enumerate(selection.included) if not yes):
        yield f"Left out of the {'link' if settings.link else 'reference value'}: {out}."
    if standard.links and not settings.link:
        yield "The link is off: the DoEs refer to this comparison's own reference value."
    if is_rerouted(given) and (selection.repeaters or standard.dated):
        yield (
            "The route is laid out anew. Each laboratory makes the first of its visits in the "
            "table, in the order of the rows."
        )
    elif given.weeks and standard.dated:
        yield "The weeks for each laboratory replace the table's dates."
    in_order = design.petals_with(())
    labs = [lab for lab in selection.labs if lab != selection.pilot]
    if in_order and in_order != shared_out(labs, len(in_order), design.linking_labs):
        if given.spread_links is False:
            yield "The table's order is kept, so the links are not spread over the petals."
        else:
            yield "Some laboratories change places, to spread the links over the petals."
    if design.route.start and design.route.start < datetime.date.today():
        yield f"The first visit, on {design.route.start}, is in the past."
    if is_rerouted(given) and standard.monitoring:
        yield "Each loop is monitored with the largest u and change of the source's petals."
    if not standard.dated and given.weeks is None:
        yield (
            f"Dates are missing, so the visits follow the rows, {design.route.weeks:g} weeks each."
        )
    yield from described_as_plan(with_own_uncertainties(design.source)).notes


def _on_the_history(design: Design) -> Iterator[str]:
    settings = design.settings
    if design.is_recommended:
        yield (
            "The recommended analysis follows the results, and so will U. The figures here "
            "are for a stable standard with no outlier."
        )
    elif design.stand_in:
        why = "The history is unknown"
        if lacks_walk(settings):
            why = "The source shows no size of the random walk"
        yield (
            f"{why}, so U will depend on the results. The figures here are for a stable "
            "standard; one that changes will give a larger U."
        )
    if settings.applies("walk") and not design.stand_in:
        if design.resolved[0].walk is None:
            yield "The random walk is the largest that the source's results showed."
        yield "The random walk keeps its size over the whole circulation if the route changes."
    if settings.drift == "none" and not design.stand_in:
        unused = " The half-width is not used." if settings.drift_half_width else ""
        how = "be stable" if settings.history == "stable" else "change only by its history"
        yield f"The standard is taken to {how}: the drift distribution is none.{unused}"
