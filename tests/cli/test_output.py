"""Writing a command's text to a file, and to a pipe that has closed."""

import codecs
import errno
import subprocess
import sys

import pytest

from tests.helpers import ROOT, run_cli, table

FORMATS = {"txt": "table", "csv": "csv", "json": "json"}
WITH_FORMATS = [
    ("analyse", "CCM.M-K6"),
    ("plan", "GULFMET.M.M-K7", "--standard", "500 mg"),
    ("pathways", "SP", "CCM.M-K6"),
    ("verify", "CCM.M-K1"),
]


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        *((command, ending) for command in WITH_FORMATS for ending in FORMATS),
        (("list",), "txt"),
        (("read", "CCM.M-K6"), "txt"),
    ],
)
def test_the_file_holds_what_would_be_printed(command, ending, capsys, tmp_path):
    path = tmp_path / f"a.{ending}"
    chosen = ("--format", FORMATS[ending]) if command in WITH_FORMATS else ()
    printed = run_cli(capsys, *command, *chosen)[1]
    assert run_cli(capsys, *command, "-o", path)[:2] == (0, f"Wrote {path}\n")
    mark = codecs.BOM_UTF8 if ending == "csv" else b""
    assert printed and path.read_bytes() == mark + printed.encode()


@pytest.mark.parametrize(
    ("command", "name", "advice"),
    [
        (("analyse", "CCM.M-K6"), "a.xlsx", ".txt, .csv, .json."),
        (("analyse", "CCM.M-K6", "--format", "json"), "a.csv", "in .json."),
        (("plan", "CCM.M-K6"), "a.pdf", ".docx"),
        (("list",), "a.csv", "in .txt."),
        (("list",), "absent/a.txt", "Cannot write"),
    ],
)
def test_a_file_that_cannot_be_what_its_name_says_is_refused(
    command, name, advice, capsys, tmp_path
):
    status, _, error = run_cli(capsys, *command, "-o", tmp_path / name)
    assert status == 2 and advice in error and not (tmp_path / name).exists()


@pytest.mark.parametrize("command", [("analyse",), ("pathways", "L0", "--comparison")])
def test_the_input_is_never_overwritten(command, capsys, tmp_path):
    table([1, 2, 3], 1).to_csv(path := tmp_path / "a.csv", index=False)
    before = path.read_bytes()
    assert "is the input" in run_cli(capsys, *command, path, "-o", path)[2]
    assert path.read_bytes() == before


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL, errno.ENOSPC])
@pytest.mark.slow
def test_only_a_closed_pipe_ends_quietly(number):
    script = f"""
import io, sys
from kclib.cli import main

class Failing(io.StringIO):
    def write(self, text):
        raise OSError({number}, "as the system says")
    def fileno(self):
        return 1

sys.stdout = Failing()
sys.exit(main(["list"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=ROOT)
    assert ((done.returncode, done.stderr) == (0, b"")) == (number != errno.ENOSPC)
