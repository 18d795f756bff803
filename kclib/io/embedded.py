"""The saved file as it travels inside kclib's own HTML and Excel files."""

import html
import io
import re
import zipfile

SHEET = "Saved file"
INSTRUCTIONS = "How to fill in"
NOTE = "This is a file that kclib wrote. The comparison saved in it was read, not its other parts."
FILLED_IN = (
    "The method is the planned one. Check that each u and date is the reported one, and not "
    "still the planned one."
)
_TAG = '<pre hidden id="kclib-saved-file">'
# A cell holds up to 32 767 characters.
_CELL = 30_000


def as_html(saved: str) -> str:
    return f"{_TAG}{html.escape(saved)}</pre>"


def as_rows(saved: str) -> list[list[str]]:
    """Lay a saved file out as the rows of a sheet.

    A row for each line. A bar starts each cell, so that no space is trimmed.
    """
    lines = saved.split("\n")
    return [["|" + line[i : i + _CELL] for i in range(0, len(line) or 1, _CELL)] for line in lines]


def saved_inside(data: bytes) -> str | None:
    if found := re.search(re.escape(_TAG).encode() + b"([^<]*)</pre>", data):
        return html.unescape(found[1].decode(errors="replace"))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("xl/workbook.xml") as book:
            if f'name="{SHEET}"'.encode() not in book.read(1_000_000):
                return None
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, KeyError):
        return None
    from kclib.io.formats.xlsx import check_unpacked, plain_rows

    check_unpacked(size)
    rows = plain_rows(data, SHEET)
    text = "\n".join("".join(cell.removeprefix("|") for cell in row) for row in rows)
    return text if text.startswith("kclib_format") else None
