"""Takes the values out of a comparison, and keeps the sizes that they showed."""

from contextlib import suppress
from dataclasses import replace

from kclib.engine.drift import half_widths
from kclib.engine.inputs import build_inputs
from kclib.engine.selection import Selection, own_results, select
from kclib.errors import KclibError
from kclib.model import Circulation, Comparison, ReportText, Standard
from kclib.procedure.presets import settled
from kclib.settings import Settings


def half_width_shown(selection: Selection, settings: Settings) -> float | None:
    """Computes the drift half-width before the values are removed."""
    if settings.drift_half_width is not None or settings.drift_rule == "monitoring":
        return settings.drift_half_width
    return float(f"{max(half_widths(selection, settings)):.14g}") or None


def lacks_walk(settings: Settings) -> bool:
    return settings.applies("walk") and settings.walk is None


def walk_shown(selection: Selection, settings: Settings) -> float | None:
    """Estimates the random walk before the values are removed: the largest of any artefact."""
    with suppress(KclibError):
        terms = build_inputs(selection, settings).course.random
        return float(f"{max((term.walk or 0.0 for term in terms), default=0.0):.3g}") or None
    return None


def unmeasured(standard: Standard) -> Standard:
    """Sets the values to zero. Monitoring keeps the size of its changes, for the half-width."""
    return replace(
        standard,
        results=tuple(replace(r, value=0.0, steps=(0.0, r.steps[1])) for r in standard.results),
        monitoring=tuple(
            replace(m, before=-half, after=half)
            for m in standard.monitoring
            for half in [abs(m.after - m.before) / 2]
        ),
    )


def described_as_plan(source: Comparison) -> Comparison:
    """Renames a comparison and clears its texts, so that its plan is not taken for it."""
    if source.plan:
        return source
    cleared = replace(source, title="", citation="", period="", report=ReportText(), unread=())
    notes = tuple(f"Of {source.id}: {note}" for note in source.notes)
    return replace(cleared, notes=notes, id=f"Plan after {source.id}", codes={}, plan=Circulation())


def with_own_uncertainties(source: Comparison) -> Comparison:
    """Takes the pilot's variance out of each u, so that laboratories and pilot can change."""
    if not source.pilot_in_u:
        return source
    standards = tuple(replace(s, results=own_results(source, s)) for s in source.standards)
    note = f"The variance of {source.pilot} was taken out of each stated uncertainty."
    return replace(source, standards=standards, pilot_in_u=False, notes=(*source.notes, note))


def without_values(source: Comparison) -> Comparison:
    """Turns a comparison into a plan. Its presets keep the sizes that the values gave."""
    source, presets = with_own_uncertainties(source), []
    for preset in source.presets:
        own = {name: dict(settings) for name, settings in preset.standards.items()}
        for standard in source.standards:
            # The plan of that standard states a refusal.
            with suppress(KclibError):
                settings = settled(source, standard, preset.name, {})[0]
                selection = select(source, standard, settings)
                if width := half_width_shown(selection, settings):
                    own.setdefault(standard.name, {})["drift_half_width"] = width
                if lacks_walk(settings) and (walk := walk_shown(selection, settings)):
                    own.setdefault(standard.name, {})["walk"] = walk
        presets.append(replace(preset, standards=own, description="", compare_with=""))
    standards = tuple(map(unmeasured, source.standards))
    return replace(
        described_as_plan(source),
        standards=standards,
        presets=tuple(presets),
        record=(),
        unread=(),
    )
