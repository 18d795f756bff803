"""One digital calibration certificate: each mass among its results, by what it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from kclib.errors import KclibError
from kclib.units import MASS_UNITS, conversion, readable_unit, unit_name

_NOT_RESULTS = ("influenceConditions", "measurementMetaData", "usedMethods", "measuringEquipments")
_AROUND = ("measurementResult", "result", "data", "list")
_MEASURED = re.compile(
    r"measure(d|ment) ?(value|result)|^masse$|wägewert"
    r"|^(mass_)?(conventional|true|measured)? ?mass( value| of the (weight|standard|sphere))?$"
)
_ERROR = re.compile(
    r"measurementerror|error of measurement|abweichung"
    r"|^(conventional )?(mass )?(deviation|correction|error)( (from|to) .*)?$"
)
_OF_SOMETHING_ELSE = re.compile(r"reference (standard|weight|mass)|buoyancy|container|tare")
_SERIAL = re.compile(
    r"serial|s/n|s[ée]rie|marking|identification n|ident\.|kennnummer|kennzeichnung", re.IGNORECASE
)


@dataclass(frozen=True)
class Mass:
    """A mass from a certificate. Its numbers are in grams, whatever its own `unit`.

    `kind` is 'true', 'conventional' or empty, with '-error' for an error of measurement. `piece` is
    the weight's serial number or marking, and `reference` its id in the file.
    """

    lab: str
    date: str
    kind: str
    nominal: str
    piece: str
    reference: str
    value: Decimal
    uncertainty: Decimal
    k: str
    unit: str


def _text(element: Element, path: str) -> str:
    """The text at a path whose steps may be in any namespace."""
    found = element.find(".//" + "/".join("{*}" + step for step in path.split("/")))
    return (found.text or "").strip() if found is not None else ""


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _names(element: Element) -> list[str]:
    """An element's refTypes, and then its names, in lower case."""
    names = [(name.text or "").strip() for name in element.findall("{*}name/{*}content")]
    return [name.lower() for name in (*element.get("refType", "").split(), *names)]


def _number(text: str) -> Decimal:
    try:
        number = Decimal(text)
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite() or abs(number.adjusted()) > 50:
        raise KclibError(f"'{text[:60]}' is not a number.")
    return number


def _unit(text: str) -> str:
    return unit_name(text.removesuffix(r"\tothe{1}").replace("\\", ""))


def _reals(quantity: Element) -> list[dict[str, str]]:
    """A quantity's numbers that are masses, each as its fields. A hybrid's first form is taken."""
    for real in (*quantity, *quantity.findall("{*}hybrid/*")):
        if _tag(real) not in ("real", "realListXMLList"):
            continue
        leaves = {
            _tag(e).removesuffix("XMLList"): (e.text or "").split()
            for e in real.iter()
            if not len(e)
        }
        values = leaves.get("value", [])
        if any(
            len(items) not in (1, len(values))
            for name, items in leaves.items()
            if name != "label" and items
        ):
            raise KclibError("the lists of one quantity differ in length.")
        reals = [
            {name: items[i % len(items)] for name, items in leaves.items() if items}
            for i in range(len(values))
        ]
        if reals and all(_unit(fields.get("unit", "")) in MASS_UNITS for fields in reals):
            return reals
    return []


def _uncertainty(fields: dict[str, str]) -> tuple[str, str]:
    """The uncertainty and its k, in any form of the D-SI."""
    if expanded := fields.get("uncertainty") or fields.get("valueExpandedMU"):
        return expanded, fields.get("coverageFactor", "")
    return fields.get("valueStandardMU") or fields.get("standardUnc", ""), "1"


def _nominal(quantities: list[Element], place: int) -> str:
    for quantity in quantities:
        if not re.search("nominal|nennwert", " ".join(_names(quantity))):
            continue
        if not (reals := _reals(quantity)):
            return _text(quantity, "noQuantity/content")
        fields = reals[place % len(reals)]
        size, unit = _number(fields["value"]), _unit(fields["unit"])
        if not Decimal("0.1") <= size < 10_000:
            readable = readable_unit(float(size * conversion(unit, "g")), 1)
            size, unit = size * conversion(unit, readable), readable
        return f"{size.normalize():f} {unit}"
    return ""


def _kind(quantity: Element, above: list[Element]) -> str | None:
    """The kind of a quantity; None unless it is a measured mass or its error."""
    own = _names(quantity)
    types = own[: len(quantity.get("refType", "").split())]
    about = types or own
    if _OF_SOMETHING_ELSE.search(
        " ".join(
            [
                *own,
                *_names(above[-1]),
                *(n for e in above if _tag(e) == "result" for n in _names(e)),
            ]
        )
    ):
        return None
    if any(map(_ERROR.search, about)):
        error = "-error"
    elif not about or any(map(_MEASURED.search, about)):
        error = ""
    else:
        return None
    for names in (own, *map(_names, reversed(above))):
        if re.search("conven[tcz]ion|konventionell", " ".join(names)):
            return "conventional" + error
        if "mass_mass" in names or re.search("true ?mass|vraie|verdadera|wahre", " ".join(names)):
            return "true" + error
    return error


def _quantities(element: Element, above: list[Element]) -> Iterator[tuple[Element, list[Element]]]:
    for child in element:
        if _tag(child) == "quantity":
            yield child, [*above, element]
        elif _tag(child) not in _NOT_RESULTS and len(above) < 30:
            yield from _quantities(child, [*above, element])


def _piece(item: Element | None, beside: list[Element]) -> str:
    for identification in [] if item is None else item.findall(".//{*}identification"):
        if _SERIAL.search(identification.get("refType", "") + "".join(identification.itertext())):
            return _text(identification, "value")
    markings = [q for q in beside if _SERIAL.search(" ".join(_names(q)))]
    marking = _text(markings[0], "noQuantity/content") if markings else ""
    return "" if marking.lower() in ("none", "keine", "-") else marking


def _root(data: bytes) -> Element:
    if (
        re.search(rb"<(html|table)[\s>]", data[:3000], re.IGNORECASE)
        and b"ptb.de/dcc" not in data[:3000]
    ):
        raise KclibError(
            "it is a web page (HTML) or XML table, not a workbook or a certificate. Open it in "
            "Excel and save it as xlsx."
        )
    try:
        root: Element = fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise KclibError("it declares a document type or entities, which are not read.") from None
    except (ParseError, ValueError, LookupError) as error:
        raise KclibError(f"it is not well-formed XML ({error}).") from None
    if not root.tag.endswith("digitalCalibrationCertificate"):
        raise KclibError("it is not a digital calibration certificate.")
    return root


def masses_in(data: bytes) -> list[Mass]:
    root = _root(data)
    lab = _text(root, "calibrationLaboratory/contact/name/content")
    date = _text(root, "coreData/beginPerformanceDate")[:10]
    items = {item.get("id", ""): item for item in root.findall(".//{*}items/{*}item")}
    masses = []
    for quantity, above in _quantities(root, []):
        kind = (
            _kind(quantity, [e for e in above if _tag(e) in _AROUND])
            if any(_tag(e) == "result" for e in above)
            else None
        )
        if kind is None:
            continue
        references = [r for e in (quantity, *reversed(above)) for r in e.get("refId", "").split()]
        reference = next((r for r in references if r in items), references[0] if references else "")
        lists = [
            _text(e, "name/content")
            for e in above
            if _tag(e) == "list" and e.find("{*}name") is not None
        ]
        item = items.get(reference) if len(items) != 1 else next(iter(items.values()))
        beside = [q for e in reversed(above) for q in e.findall("{*}quantity")]
        beside += [] if item is None else item.findall(".//{*}itemQuantity")
        for place, fields in enumerate(_reals(quantity)):
            (uncertainty, k), factor = _uncertainty(fields), conversion(_unit(fields["unit"]), "g")
            if uncertainty:
                numbers = _number(fields["value"]) * factor, _number(uncertainty) * factor
                names = (
                    _nominal(beside, place),
                    _piece(item, beside),
                    " ".join([reference, *lists]).strip(),
                )
                masses.append(Mass(lab, date, kind, *names, *numbers, k, _unit(fields["unit"])))
    if not masses:
        raise KclibError("it holds no mass with an uncertainty.")
    return masses
