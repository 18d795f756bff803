"""Addresses of a release keep showing the same figures, and none of their parameters is refused."""

from urllib.parse import parse_qs, urlsplit

import pytest

from tests.ui.driver import charts, start, text

EURAMET = "comparison=EURAMET.M.M-K2.1"
AT = "at=500+g|estimator=mean&at=500+g|exclude=LNMC"
GULFMET = "comparison=GULFMET.M.M-K7"
# An address, and text that its page shows or a column of one of its charts' data.
LINKS = {
    "/?comparison=EURAMET.M.M-K2.1&standard=500+g&estimator=gls&exclude=LNMC&exclude=JV": (
        "−0.017 ± 0.023 mg", "2 of 12 outside: INRIM, LNMC", "INRIM −0.039 0.018 −2.11",
    ),
    f"/?{GULFMET}&preset=signs-as-printed&standard=100+g&zoom=true&present=true": (
        "−0.0203 ± 0.0066 mg", "EMI −0.013 0.019 −0.68",
    ),
    "/?codes=true&drift=arcsine&drift_scope=result&drift_half_width=2&r=0.6": (
        "1 of 9 outside: Lab 2", "Lab 9 +3.3 3.8 +0.85",
    ),
    "/?drift=normal&drift_half_width=3": ("PTB +3.2 2.6 +1.21",),
    "/?tab=Eₙ+table": ("PTB +3.2 2.6 +1.21", "[0.6, 5.8]"),
    "/?tab=Results": ("NPL(1) K6-01 1 2011-04-15 40.03 0.85",),
    "/?tab=Pairs": ("column",),
    "/?tab=Monte+Carlo": ("density",),
    "/?tab=Budget": ("u(d) = 1.1 mg",),
    f"/?{GULFMET}&tab=Link": ("METAS −0.157 0.148 0.48", "1167.0"),
    "/?estimator=bayes&tab=τ": ("τ = 2.4 mg", "density"),
    "/?tab=Method": ("a = 0.65 mg",),
    "/?tab=Export": ("every standard",),
    "/sensitivity?tab=Verdict+map": ("2 PTB, INRIM",),
    f"/sensitivity?{GULFMET}&standard=100+g&tab=Correlation&sweep=r_link": ("above 0.47",),
    "/sensitivity?tab=Drift": ("above 1.52 mg",),
    "/sensitivity?tab=Reference+values": ("Paule-Mandel −1.0 2.6 2.0",),
    "/sensitivity?tab=Claims": ("PTB 0.63 1.2 1.79",),
    "/linking?nominal=5+kg&lab=EMI&pathway=GULFMET.M.M-K7+→+METAS+→+CCM.M-K7&network_r_link=0.3"
    "&tab=Pathways": ("0.10 ± 0.62 mg", "0.10 ± 0.53 mg"),
    "/linking?nominal=50+kg&lab=SP&target=NIST&off=PTB&changed=INRIM+(CCM.M-K3)"
    "&network_reproducibility=0.5&tab=All+laboratories": ("4.0 ± 9.5 mg", "INRIM −5.8 4.9 −1.20"),
    "/linking?nominal=1+kg&without=SIM.7.29&tab=Loop+closure": ("+0.876 0.309", "χ² = 32.2, ν = 1"),
    "/linking?nominal=50+kg&tab=Then+and+now": ("PTB CCM.M-K3 −1.6 4.0 −0.40",),
    "/linking?tab=Assumptions": ("0.007 mg",),
    "/your_data": ("Your data",),
    "/published_values?report=GULFMET.M.M-K7&tab=What+differs": ("Tables 6 and 8",),
    "/learn?lesson=correlation": ("At r = 0.3",),
    "/learn?lesson=glossary": ("Degree of equivalence (DoE)",),
    # Since 12e2bf6.
    f"/?{EURAMET}&view=all": ("5 of 56 DoEs outside: UME (4), LNMC (1)",),
    f"/?{EURAMET}&view=all&{AT}": ("6 of 56 DoEs outside: UME (4), INPL (1), LNMC (1)",),
    f"/?{EURAMET}&standard=500+g&{AT}": ("0.020 ± 0.032 mg", "2 of 12 outside: INPL, LNMC"),
    "/?pick=PTB&tab=Budget": ("Budget of PTB", "u(d) = 1.3 mg"),
    "/sensitivity?tab=Stated+uncertainties": ("INRIM 1.3 2.3 1.69",),
    "/learn?lesson=consensus": ("consensus value",),
    "/plan": ("13.8 months", "0.0050 mg", "Lab A 0.012 0.022 0.037"),
    "/plan?tab=Link": ("The column d may be missing",),
    "/plan?tab=Budgets": ("Lab A 83 10 7",),
    "/plan?tab=What+more+buys": ("2 petals 0.0379 −2.0 0.00564 8.3 −5.5",),
    "/plan?tab=Pinned": ("Press Pin",),
    "/plan?tab=Rehearse": ("GLS 4.6 33.8 – 95.4 95.4",),
    "/plan?tab=Export": ("Each file covers every standard",),
}  # fmt: skip


@pytest.mark.parametrize("address", LINKS)
def test_a_released_address_shows_the_same(address):
    parts = urlsplit(address)
    app = start(parts.path[1:] or None, **parse_qs(parts.query))
    columns = {name for _, data in charts(app) for frame in data.values() for name in frame}
    assert not [part for part in LINKS[address] if part not in text(app) and part not in columns]
    assert not app.warning and not app.error


def test_zoom_and_presentation_act():
    def points(**view):
        return charts(start(comparison="GULFMET.M.M-K7", **view))[0]

    assert points(zoom="true")[1]["points"].low.min() > -5 > points()[1]["points"].low.min()
    sizes = [points(**view)[0]["config"]["text"]["fontSize"] for view in ({}, {"present": "true"})]
    assert sizes[0] < sizes[1]


def test_a_released_case_is_the_same_comparison():
    rows = charts(start("learn", lesson="fault", case="7"))[0][1]["rows"]
    assert rows.y[:3].tolist() == pytest.approx([0.01, 1.79, -1.64], abs=0.005)
