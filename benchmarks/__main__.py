import argparse
import importlib
import os
import platform

PARTS = (
    "engine",
    "browser",
    "planning",
    "load",
    "coverage",
    "histories",
    "claims",
    "procedure",
    "explorer",
)

parser = argparse.ArgumentParser(
    "python -m benchmarks", description="Measures kclib's speed and coverage."
)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
chosen = parser.parse_args().parts or PARTS
if set(chosen) - set(PARTS):
    parser.error(f"choose from {', '.join(PARTS)}")

print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}")
missed = 0
for part in chosen:
    for figure in importlib.import_module(f"benchmarks.{part}").figures():
        print(figure, flush=True)
        missed += not figure.met
raise SystemExit(bool(missed))
