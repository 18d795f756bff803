"""The measured masses in digital calibration certificates (DCC) as a results table."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from kclib.errors import KclibError
from kclib.io.options import InputError, Log
from kclib.io.reader.numbers import number_text
from kclib.io.text import join
from kclib.units import MASS_UNITS, unit_name

_HEADINGS = ("lab", "nominal", "value", "U", "k", "unit", "date")
_NOT_RESULTS = re.compile("nominal|referenceValue|tolerance|limit|acceptance", re.IGNORECASE)


def is_xml(data: bytes) -> bool:
    return data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def certificates_text(files: Sequence[tuple[str, bytes]], log: Log) -> str:
    rows, problems = [], []
    for name, data in files:
        try:
            rows += _certificate(data)
        except KclibError as error:
            problems.append(f"{name}: {error}")
    if problems:
        raise InputError(problems)
    log.facts["Format"] = f"{len(files)} digital calibration certificates; masses only"
    return join([_HEADINGS, *rows])


def _text(element: Element, path: str) -> str:
    """The text at a path whose steps may be in any namespace."""
    found = element.find(".//" + "/".join("{*}" + step for step in path.split("/")))
    return (found.text or "").strip() if found is not None else ""


def _mass(quantity: Element) -> tuple[Element, str] | None:
    """A quantity's number and unit, if it is a mass."""
    for real in quantity.findall("{*}real") + quantity.findall("{*}hybrid/{*}real"):
        unit = unit_name(_text(real, "unit").replace("\\", ""))
        if unit in MASS_UNITS:
            return real, unit
    return None


def _number(text: str) -> str:
    try:
        return number_text(float(text))
    except ValueError:
        raise KclibError(f"'{text[:60]}' is not a number.") from None


def _nominal(quantities: list[Element]) -> str:
    for quantity in quantities:
        names = " ".join(name.text or "" for name in quantity.findall("{*}name/{*}content"))
        if "nominal" in (quantity.get("refType", "") + names).lower():
            mass = _mass(quantity)
            if mass:
                return f"{_number(_text(mass[0], 'value'))} {mass[1]}"
            return _text(quantity, "noQuantity/content")
    return ""


def _certificate(data: bytes) -> list[tuple[str, ...]]:
    try:
        root = fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise KclibError("it declares a document type or entities, which are not read.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise KclibError(f"it is not well-formed XML ({error}).") from None
    if not root.tag.endswith("digitalCalibrationCertificate"):
        raise KclibError("it is not a digital calibration certificate.")
    lab = _text(root, "calibrationLaboratory/contact/name/content")
    date = _text(root, "coreData/beginPerformanceDate")[:10]
    masses: dict[str, list[tuple[Element, str]]] = {}
    for result in root.findall(".//{*}results/{*}result"):
        quantities = result.findall("{*}data//{*}quantity")
        for quantity in quantities:
            mass = _mass(quantity)
            if (
                mass
                and _uncertainty(mass[0])
                and not _NOT_RESULTS.search(quantity.get("refType", ""))
            ):
                masses.setdefault(_nominal(quantities), []).append(mass)
    if not masses:
        raise KclibError("it holds no mass with an uncertainty.")
    rows: list[tuple[str, ...]] = []
    for nominal, ((real, unit), *others) in masses.items():
        if others:
            raise KclibError(
                f"it holds {len(others) + 1} masses for {nominal or 'one nominal value'}, such as "
                "a true and a conventional one. Enter the one to compare in a table."
            )
        value = _number(_text(real, "value"))
        rows.append((lab, nominal, value, *_uncertainty(real), unit, date))
    return rows


def _uncertainty(real: Element) -> tuple[str, ...]:
    """U and k, in the older or the newer D-SI form; empty if there is none."""
    if expanded := _text(real, "expandedUnc/uncertainty") or _text(real, "valueExpandedMU"):
        k = _text(real, "coverageFactor")
        return _number(expanded), _number(k) if k else ""
    standard = _text(real, "valueStandardMU")
    return (_number(standard), "1") if standard else ()
