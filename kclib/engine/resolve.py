"""From a preset and a user's changes to settings that fit together."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from kclib.errors import unknown
from kclib.estimators import ESTIMATORS
from kclib.histories import HISTORIES
from kclib.model import Preset, Standard
from kclib.settings import ASSUMED, OPTIONS, Settings, labelled

# A setting, the value that it has to take, and why.
Adaptation = tuple[str, Any, str]
REGISTRIES: dict[str, Collection[str]] = {"estimator": ESTIMATORS, "history": HISTORIES}
REPLACES = {"r": "within", "r_link": "link", "r_between": "between"}


def choices(name: str) -> tuple[str, ...]:
    """The values that a setting can take, where these are a fixed list."""
    return tuple(REGISTRIES.get(name, OPTIONS[name].choices))


def data_defaults(standard: Standard) -> dict[str, object]:
    """The settings that the data call for where no preset says otherwise."""
    defaults: dict[str, object] = {}
    if standard.monitoring:
        defaults.update(reduction="monitoring", drift_rule="monitoring", drift_scope="petal")
    elif len(standard.artefacts) > 1:
        defaults.update(reduction="fit")
    if standard.links:
        defaults.update(estimator="gls", reduction="fit", link=True)
    return defaults


def resolve(
    standard: Standard, preset: Preset, overrides: Mapping[str, object]
) -> tuple[Settings, tuple[str, ...]]:
    """The settings in force, and a sentence for each that had to change with the overrides."""
    settings = Settings().changed(data_defaults(standard))
    assert not preset.recommended, "Its settings come from procedure.presets."
    # The preset is fitted to the data in silence; what the user's changes cause is stated.
    settings, _ = _adapted(settings, preset.at(standard), standard)
    return _adapted(settings, overrides, standard)


def never_set(standard: Standard, preset: Preset, overrides: Mapping[str, object]) -> set[str]:
    """The assumptions that hold only because neither the preset nor the user gave them."""
    return set(ASSUMED) - (preset.at(standard).keys() - preset.assumed) - set(overrides)


def _adapted(
    base: Settings, overrides: Mapping[str, object], standard: Standard
) -> tuple[Settings, tuple[str, ...]]:
    settings, reasons = base.changed(overrides), []
    for name, registry in REGISTRIES.items():
        if getattr(settings, name) not in registry:
            raise unknown(name, getattr(settings, name), registry)
    for rule in (_history, _link, _reduction, _stated, _convention, _propagation):
        for name, value, reason in rule(settings, base, overrides, standard):
            if getattr(settings, name) != value:
                settings = settings.changed({name: value})
                reasons.append(reason)
    return replace(settings, trend=settings.history == "linear"), tuple(filter(None, reasons))


def _history(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    """Unless a history is named, the settings that belong to one choose it."""
    if "history" in given:
        if "trend" in given:
            state = "on" if (is_linear := settings.history == "linear") else "off"
            yield (
                "trend",
                is_linear,
                f"The linear drift is {state}: the history is {settings.history}.",
            )
        return
    if "trend" in given and (settings.trend or settings.history == "linear"):
        yield "history", "linear" if settings.trend else "stable", ""
        return
    for name, history in (("step_before", "step"), ("walk", "random-walk"), ("cleaned", "root")):
        if name in given and getattr(settings, name) and base.history == "stable":
            yield (
                "history",
                history,
                f"The history is now {history}, which {labelled(name)} is for.",
            )
            return


def _link(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    if not settings.link:
        return
    other_estimator = settings.estimator != "gls"
    other_reduction = settings.reduction != "fit"
    if ("estimator" in given and other_estimator) or ("reduction" in given and other_reduction):
        yield (
            "link",
            False,
            "The link is off: it needs the GLS fit. The DoEs now refer to this comparison's own "
            "reference value.",
        )
    else:
        yield "estimator", "gls", "The estimator is now GLS, which the link needs."
        yield "reduction", "fit", "The reduction is now the GLS fit, which the link needs."


def _reduction(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    if "reduction" not in given:
        if settings.estimator == "gls" and base.estimator != "gls":
            yield "reduction", "fit", "The reduction is now the GLS fit of all results."
            return
        if settings.history != "stable":
            yield "reduction", "fit", "The reduction is now the GLS fit, which a history needs."
            return
    if settings.reduction != "fit":
        why = "only the GLS fit can estimate a history."
        yield "history", "stable", f"The standard now counts as stable: {why}"


def _stated(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    present = {stated.kind for stated in standard.correlations} & set(settings.stated)
    names = [name for name, kind in REPLACES.items() if name in given and kind in present]
    if names and "stated" not in given:
        replaced = {REPLACES[name] for name in names}
        kept = tuple(kind for kind in settings.stated if kind not in replaced)
        yield (
            "stated",
            kept,
            f"The stated correlations ({', '.join(sorted(replaced))}) are replaced by "
            f"the {' and the '.join(OPTIONS[name].label.lower() for name in names)}.",
        )


def _convention(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    if settings.doe == "effect" and not ESTIMATORS[settings.estimator].effects:
        yield "doe", "with-tau", "DoEs are now differences: only Bayes gives laboratory effects."
    if settings.doe == "leave-one-out" and settings.link:
        yield "doe", "with-tau", "No laboratory is left out in turn: the link sets the zero."
    few = len(standard.labs) - len(settings.exclude) - (settings.doe == "leave-one-out") < 3
    if settings.applies("prior") and few and "prior" not in given:
        yield "prior", "half-normal", "The prior is now half-normal, which two laboratories need."


def _propagation(
    settings: Settings, base: Settings, given: Mapping[str, object], standard: Standard
) -> Iterator[Adaptation]:
    now = "Propagation is now by covariance: "
    kinds = {stated.kind for stated in standard.correlations}
    between = "source" in kinds or ("between" in kinds and "between" in settings.stated)
    if not ESTIMATORS[settings.estimator].simulated:
        yield "propagation", "covariance", now + "this estimator needs no trials."
    elif (rule := ESTIMATORS[settings.estimator].scatter_rule) and (settings.r_between or between):
        why = f"{rule} needs uncorrelated laboratories."
        yield "propagation", "monte-carlo", "Propagation is now by Monte Carlo: " + why
    elif settings.propagation == "quadrature" and settings.estimator != "median":
        why = "the quadrature formula ignores each laboratory's share in this reference value."
        yield "propagation", "covariance", now + why
    elif settings.propagation == "quadrature" and settings.reduction == "fit":
        yield (
            "propagation",
            "covariance",
            now + "the quadrature formula does not apply to a GLS fit.",
        )
