import datetime

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import kclib
from kclib.codes import codes_for
from kclib.io.draft import build
from kclib.io.options import ReadOptions
from kclib.io.saved import checksum, read_saved, saved_text
from kclib.io.text import clean
from kclib.model import Comparison, Correlation, Link, Monitoring, Result, Standard
from tests.helpers import CASES, ROOT, random_table

names = st.text(st.sampled_from("AaBü1 ,;|\"'\\=.(µ)<#-"), min_size=1, max_size=8).filter(
    lambda name: name == clean(name) and any(map(str.isalnum, name)) and not name.startswith("# ")
)
values = st.floats(-1e9, 1e9).map(lambda x: x if abs(x) > 1e-30 else 0.0) | st.sampled_from(
    [1.234, 1000.0]
)
sizes = st.floats(1e-12, 1e6)


@st.composite
def comparisons(draw):
    labs = draw(st.lists(names, min_size=2, max_size=4, unique_by=str.casefold))
    place, dates = (
        draw(names),
        st.none() | st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)),
    )
    assume(place.lower() not in ("na", "n/a"))
    results = tuple(
        Result(
            lab,
            draw(values),
            draw(sizes),
            place,
            place,
            draw(dates),
            draw(st.none() | sizes),
            draw(st.booleans()),
        )
        for lab in [*labs, labs[0]]
    )
    standard = Standard(
        draw(st.sampled_from(["", "5 kg", "Sphere"])),
        draw(st.sampled_from(["", "µg", "nm"])),
        results,
        (Monitoring(place, draw(values), draw(values), draw(sizes)),),
        (Link(labs[0], draw(values), draw(sizes), draw(st.none() | sizes), draw(st.booleans())),),
        (
            Correlation("between", *labs[:2], r=draw(st.floats(-1, 1).map(lambda r: round(r, 9)))),
            Correlation("within", labs[0], labs[0], u=draw(sizes)),
        ),
    )
    return Comparison(
        draw(names), (standard,), title=draw(st.text(max_size=12)).replace("\r", ""), pilot=labs[1]
    )


@settings(max_examples=60)
@given(comparisons())
def test_any_comparison_reopens_whole(comparison):
    text = saved_text(comparison)
    reopened = build(read_saved(text), ReadOptions())
    assert reopened.standards == comparison.standards
    assert saved_text(reopened) == text


@pytest.mark.parametrize(("name", "standard", "preset"), CASES)
def test_a_saved_analysis_gives_the_same_numbers(tmp_path, name, standard, preset):
    out = kclib.load(name).standard(standard).labs[-1]
    analysis = kclib.analyse(
        name, standard=standard, preset=preset, r=0.35, exclude=out, k=1.96, seed=7, trials=2000
    )
    kclib.save(analysis, tmp_path / "a.toml")
    reopened = kclib.analyse(tmp_path / "a.toml", standard=standard)
    assert reopened.settings == analysis.settings
    assert reopened.labs.equals(analysis.labs)
    assert checksum(reopened.comparison) == checksum(analysis.comparison)


def test_a_file_of_format_1_still_opens():
    """The file is never rewritten: users hold files like it."""
    analysis = kclib.analyse(ROOT / "tests/release/saved/monitored.toml")
    assert (analysis.zero, analysis.settings.r_link, analysis.comparison.pilot) == (
        "KCRV of Parent",
        0.5,
        "P",
    )
    # By hand: B = (2.0 − 0.3) − (1.0 − 0.1) + 0.2.
    assert analysis.labs.d[2] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kclib_format = 99", "newer kclib"),
        ("kclib_format = 1\nid = ", "not valid TOML"),
        ("kclib_format = 1\npilott = 'A'", "Did you mean 'pilot'"),
        ("kclib_format = 1\ntables = 3", "table of keys"),
        ('kclib_format = 1\ntables.results = "A,1,1\\nB,2,1"\npresets.x.settings.r = 7', "r = 7"),
    ],
)
def test_damaged_files(tmp_path, text, cause):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(kclib.KclibError, match=cause):
        kclib.load(tmp_path / "a.toml")


def test_codes_stay_when_a_value_is_corrected_and_are_saved(tmp_path):
    frame = random_table(3, 7)
    codes = codes_for(kclib.load(frame))
    assert codes_for(kclib.load(frame.assign(value=frame.value + 0.1))) == codes
    kclib.save(kclib.load(frame), tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text().replace("\nL6,", "\nNew,1,1\nL6,9")
    (tmp_path / "a.toml").write_text(text.replace("L6,9-", "L6,-9"))
    assert codes_for(kclib.load(tmp_path / "a.toml")) == codes | {"New": "Lab 8"}


def test_names_in_a_saved_file_are_meant_as_they_are(tmp_path):
    rows = "lab,value,u\nB (1),1,1\nB (2),2,1\nALFA (start),1,1\nMax,1,1\nPTB 1,1,1\nPTB 2,1,1"
    (tmp_path / "a.toml").write_text(f'kclib_format = 1\n[tables]\nresults = """{rows}"""')
    assert len(kclib.load(tmp_path / "a.toml").labs) == 6
