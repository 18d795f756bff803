"""A plan's method as it is saved. The recommended analysis stays a method, and is not frozen."""

from collections.abc import Mapping
from dataclasses import replace

from kclib.model import RECOMMENDED, Comparison, Preset
from kclib.procedure.presets import with_settings
from kclib.settings import parse


def with_methods(
    source: Comparison, choices: Mapping[str, tuple[str, Mapping[str, object]]]
) -> Comparison:
    """Like `with_settings`, but what is left to the recommended analysis stays open."""
    frozen, own, method = with_settings(source, choices), {}, None
    for standard in source.standards:
        name, overrides = choices[standard.name]
        own[standard.name] = frozen.preset().at(standard)
        if (preset := source.preset(name)).recommended:
            given = {setting: parse(setting, value) for setting, value in overrides.items()}
            own[standard.name], method = preset.at(standard) | given, preset
    if not method:
        return frozen
    first, *rest = own.values()
    shared = {k: v for k, v in first.items() if all((k, v) in s.items() for s in rest)}
    own = {name: {k: v for k, v in s.items() if k not in shared} for name, s in own.items()}
    method = replace(method, name=RECOMMENDED, settings=shared, standards=own)
    return replace(source, presets=(method, *(p for p in source.presets if p.name != RECOMMENDED)))


def with_every_link(method: Preset) -> Preset:
    """The method for data that hold only the links in use, so that none is to be switched off."""
    return replace(method, settings={k: v for k, v in method.settings.items() if k != "unlink"})
