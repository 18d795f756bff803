"""Writes settings.md from the texts that the dashboard and `--help` use."""

from dataclasses import asdict
from pathlib import Path

from kclib.explain.options import definitions, reach
from kclib.settings import OPTIONS, Settings, as_text

INTRODUCTION = """# Settings

The names are the same in Python, on the command line, in links and in saved files. Each overrides
the preset. Sizes are in the standard's unit. [Methods](methods.md) gives the formulas.
`python docs/write_settings.py` writes this page.

| Setting | Default | Meaning |
|---|---|---|"""


def page() -> str:
    lines = [INTRODUCTION]
    for name, value in asdict(Settings()).items():
        default = (
            ("All" if value else "None") if isinstance(value, tuple) else f"`{as_text(value)}`"
        )
        meaning = f"{OPTIONS[name].meaning} {reach(name)}".strip()
        lines.append(f"| `{name}` | {default} | {meaning} |")
    for name in filter(definitions, OPTIONS):
        lines += ["", f"## {OPTIONS[name].label}", "", f"| `{name}` | Meaning |", "|---|---|"]
        lines += [f"| `{value}` | {text} |" for value, (_, text) in definitions(name).items()]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    Path(__file__).with_name("settings.md").write_text(page(), encoding="utf-8")
