"""Codes in place of laboratories' names, for a draft that is shown to others."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from kclib.model import Comparison, OpenPoint, ReportText, code_order, stem
from kclib.record import RecordEntry
from kclib.settings import NAMING, TYPED, parse


def codes_for(comparison: Comparison) -> dict[str, str]:
    """Each laboratory's code. One that has none yet gets the next."""
    if not comparison.codes:
        # Files of format 1 and the bundled comparisons store no codes: their results give them.
        results = [(r.lab, r.value, r.u) for s in comparison.standards for r in s.results]
        return _numbered(comparison, results)
    codes = dict(comparison.codes)
    width = min(len(code) for code in codes.values()) - len("Lab ")
    free = (code for i in count(1) if (code := f"Lab {i:0{max(width, 1)}}") not in codes.values())
    for lab in comparison.labs:
        if lab not in codes:
            codes[lab] = next(free)
    return dict(sorted(codes.items(), key=lambda pair: code_order(pair[1])))


def first_codes(comparison: Comparison) -> dict[str, str]:
    """For a table that is read for the first time. A corrected value does not change them."""
    return _numbered(comparison, [(r.lab, r.u) for s in comparison.standards for r in s.results])


def _numbered(comparison: Comparison, data: Sequence[tuple[str | float, ...]]) -> dict[str, str]:
    """In an order that the names alone do not give."""
    secret = hashlib.sha256(repr(sorted(data)).encode()).digest()
    order = sorted(comparison.labs, key=lambda lab: hashlib.sha256(secret + lab.encode()).digest())
    return in_order(order)


def in_order(labs: Sequence[str]) -> dict[str, str]:
    return {lab: f"Lab {i:0{len(str(len(labs)))}}" for i, lab in enumerate(labs, start=1)}


def coded_text(text: str, codes: Mapping[str, str]) -> str:
    """Free text with each name replaced, also as a part of 'NMIJ/AIST' or before a number.

    A name of one letter is left, since it would also be the word 'A' or 'I'.
    """
    named = {name: code for name, code in codes.items() if name != code}
    parts = {
        part: code for name, code in named.items() for part in re.findall(r"\b[A-Z]{3,}\b", name)
    }
    known = parts | {stem(name): code for name, code in named.items()} | named
    names = sorted(
        (name for name in known if len(name) > 1 and name.lower() != "lab"), key=len, reverse=True
    )
    if not names:
        return text
    # Two letters in another case may be a word.
    forms = (re.escape(name) if len(name) == 2 else f"(?i:{re.escape(name)})" for name in names)
    folded = {name.lower(): known[name] for name in names}

    def code(match: re.Match[str]) -> str:
        return folded.get(match[1].lower(), "Lab") + (f"-{match[2]}" if match[2] else "")

    return re.sub(rf"(?<![^\W\d_])({'|'.join(forms)})(?![^\W\d_])(\d*)", code, text)


def with_unread(comparison: Comparison, codes: Mapping[str, str]) -> dict[str, str]:
    """The codes for free text, which may also name a laboratory of which no result was read."""
    return {r.lab: codes.get(stem(r.lab), "Another laboratory") for r in comparison.unread} | {
        **codes
    }


def coded_titles(comparison: Comparison, codes: Mapping[str, str]) -> dict[str, str]:
    """The names of its standards and presets, which may hold a laboratory's."""
    names = [item.name for item in comparison.standards] + [p.name for p in comparison.presets]
    return {name: coded_text(name, codes) for name in names}


def coded_settings(settings: Mapping[str, object], codes: Mapping[str, str]) -> dict[str, object]:
    """Settings with the names in them replaced, also in 'CENAM(2)' and 'VSL:d:u'."""

    def item(name: str, text: str) -> str:
        if name == "step_before" and ":" in text and text not in codes:
            visit, _, artefact = text.partition(":")
            return f"{item(name, visit)}:{coded_text(artefact, codes)}"
        if name in TYPED:
            lab = text.rsplit(":", TYPED[name].count(":"))[0]
        else:
            lab = text if text in codes else re.sub(r"\(\d+\)$", "", text)
        return codes.get(lab, lab) + text[len(lab) :]

    return {
        name: tuple(item(name, text) for text in parse(name, value))
        if name in (*NAMING, *TYPED)
        else value
        for name, value in settings.items()
    }


def coded_entry(entry: RecordEntry, codes: Mapping[str, str]) -> RecordEntry:
    """An entry of the record with the names replaced, also in its reason."""
    before, after = (
        {coded_text(s, codes): [codes.get(lab, lab) for lab in labs] for s, labs in each.items()}
        for each in (entry.outside_before, entry.outside)
    )

    def reference(one: Mapping[str, Any]) -> dict[str, Any]:
        # It may be a difference to the pilot, whose name may be a single letter.
        of = re.sub(
            r"(?<= )[^\W\d]$", lambda m: codes.get(m[0], m[0]), coded_text(one["of"], codes)
        )
        return {**one, "of": of}

    return replace(
        entry.with_settings(
            lambda each: {coded_text(s, codes): coded_settings(each[s], codes) for s in each}
        ),
        reason=coded_text(entry.reason, codes),
        standard=coded_text(entry.standard, codes),
        preset=coded_text(entry.preset, codes),
        was_preset=coded_text(entry.was_preset, codes),
        outside_before=before,
        outside=after,
        references={
            coded_text(s, codes): {when: reference(one) for when, one in pair.items()}
            for s, pair in entry.references.items()
        },
    )


def _coded_record(comparison: Comparison, codes: Mapping[str, str]) -> tuple[RecordEntry, ...]:
    """The record under codes. A reason may give an institute's full name, so that goes first."""
    record = []
    for entry in comparison.record:
        reason = entry.reason
        for lab, name in comparison.report.institutes.items():
            if name.strip() and lab in codes:
                whole = rf"(?i)(?<!\w){re.escape(name.strip())}(?!\w)"
                reason = codes[lab].join(re.split(whole, reason))
        record.append(coded_entry(replace(entry, reason=reason), codes))
    return tuple(record)


def coded(comparison: Comparison, codes: Mapping[str, str]) -> Comparison:
    """The comparison under these codes, without the texts that may hold names."""
    in_text = with_unread(comparison, codes)
    standards = tuple(
        replace(
            standard,
            name=coded_text(standard.name, codes),
            coded=True,
            cmc=tuple(replace(claim, lab=codes[claim.lab]) for claim in standard.cmc),
            results=tuple(
                replace(
                    r,
                    lab=codes[r.lab],
                    artefact=coded_text(r.artefact, codes),
                    petal=coded_text(r.petal, codes),
                    remark="",
                    points=(),
                )
                for r in standard.results
            ),
            monitoring=tuple(
                replace(m, petal=coded_text(m.petal, codes)) for m in standard.monitoring
            ),
            links=tuple(replace(link, lab=codes[link.lab]) for link in standard.links),
            correlations=tuple(
                replace(c, a=codes.get(c.a, c.a), b=codes.get(c.b) or coded_text(c.b, codes))
                for c in standard.correlations
            ),
        )
        for standard in comparison.standards
    )
    presets = tuple(
        replace(
            preset,
            name=coded_text(preset.name, codes),
            compare_with=coded_text(preset.compare_with, codes),
            description=coded_text(preset.description, in_text),
            settings=coded_settings(preset.settings, codes),
            standards={
                coded_text(name, codes): coded_settings(own, codes)
                for name, own in preset.standards.items()
            },
        )
        for preset in comparison.presets
    )
    return replace(
        comparison,
        id=coded_text(comparison.id, in_text),
        title=coded_text(comparison.title, in_text),
        standards=standards,
        presets=presets,
        pilot=codes.get(comparison.pilot, ""),
        citation="",
        notes=(),
        messages=(),
        unread=tuple(
            replace(
                r,
                lab=in_text[r.lab],
                remark="",
                standard=coded_text(r.standard, codes),
                artefact=coded_text(r.artefact, codes),
                date=coded_text(r.date, codes),
                value=coded_text(r.value, codes),
            )
            for r in comparison.unread
        ),
        # A point's text may name anyone.
        open_points=tuple(
            OpenPoint(key := coded_text(p.key, codes), f"cell {key}", "", p.kind)
            for p in comparison.open_points
        ),
        codes={},
        record=_coded_record(comparison, in_text),
        report=ReportText(comparison.report.stage, coded_text(comparison.report.date, codes)),
        period=coded_text(comparison.period, codes),
        parent=coded_text(comparison.parent, codes),
    )
