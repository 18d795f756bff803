"""Where the dashboard's files and the bundled data are, in a checkout or an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_app" if (PACKAGE / "_app").is_dir() else PACKAGE.parent
SAMPLE_DATA = ROOT / "sample_data"
PAGES = ROOT / "pages"
SHELL = PACKAGE / "ui" / "shell.py"
