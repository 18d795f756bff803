"""A LaTeX formula as MathML for HTML, and as Office Math for Word."""

from collections.abc import Iterable
from html import escape
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring
from latex2mathml.converter import convert

OFFICE_MATH = "http://schemas.openxmlformats.org/officeDocument/2006/math"
SUM = "∑"
# Each MathML layout's element in Office Math, and the names of its arguments.
_LAYOUTS = {
    "mfrac": ("f", "num", "den"),
    "msub": ("sSub", "e", "sub"),
    "msup": ("sSup", "e", "sup"),
    "msubsup": ("sSubSup", "e", "sub", "sup"),
}


def mathml(formula: str, *, inline: bool = False) -> str:
    return convert(formula, display="inline" if inline else "block")


def office_math(formula: str) -> str:
    """The XML of an `m:oMath` element."""
    return f'<m:oMath xmlns:m="{OFFICE_MATH}">{_row(fromstring(convert(formula)))}</m:oMath>'


def _tag(name: str, content: str = "") -> str:
    return f"<m:{name}>{content}</m:{name}>"


def _property(name: str, value: str) -> str:
    return f'<m:{name} m:val="{escape(value)}"/>'


def _kind(node: Element) -> str:
    return node.tag.rpartition("}")[2]


def _run(text: str, *, upright: bool, words: bool = False) -> str:
    style = "<m:nor/>" if words else _property("sty", "p") if upright else ""
    content = f'<m:t xml:space="preserve">{escape(text)}</m:t>'
    return _tag("r", (_tag("rPr", style) if style else "") + content)


def _row(nodes: Iterable[Element]) -> str:
    """Convert a row of MathML elements.

    Office Math wants what is summed inside its sum, and what is bracketed inside a pair.
    """
    waiting, done = list(nodes), []
    while waiting:
        node = waiting.pop(0)
        if node.text == SUM or (_kind(node) in ("msub", "munder") and node[0].text == SUM):
            done.append(_sum(node, waiting.pop(0)))
        elif node.text in ("(", "[") and (end := _closing(waiting)) is not None:
            inside, last, waiting = waiting[:end], waiting[end], waiting[end + 1 :]
            done.append(_bracketed(node, inside, last))
        else:
            done.append(_element(node))
    return "".join(done)


def _sum(sign: Element, term: Element) -> str:
    below = _element(sign[1]) if len(sign) else ""
    look = _property("chr", SUM) + _property("limLoc", "subSup")
    look += _property("subHide", "0" if below else "1") + _property("supHide", "1")
    parts = _tag("naryPr", look) + _tag("sub", below) + _tag("sup") + _tag("e", _element(term))
    return _tag("nary", parts)


def _sign(node: Element) -> str | None:
    """The text of an element, also of a closing bracket that carries a power."""
    return node[0].text if _kind(node) == "msup" else node.text


def _closing(nodes: list[Element]) -> int | None:
    depth = 1
    for place, node in enumerate(nodes):
        depth += (_sign(node) in ("(", "[")) - (_sign(node) in (")", "]"))
        if not depth:
            return place
    return None


def _bracketed(first: Element, inside: list[Element], last: Element) -> str:
    signs = _property("begChr", first.text or "") + _property("endChr", _sign(last) or "")
    pair = _tag("d", _tag("dPr", signs) + _tag("e", _row(inside)))
    if _kind(last) == "msup":
        return _tag("sSup", _tag("e", pair) + _tag("sup", _element(last[1])))
    return pair


def _is_upright(node: Element) -> bool:
    return node.get("mathvariant") == "normal" or len(node.text or "") > 1


def _element(node: Element) -> str:
    kind, text = _kind(node), node.text or ""
    if kind in _LAYOUTS:
        name, *arguments = _LAYOUTS[kind]
        parts = (_tag(a, _element(child)) for a, child in zip(arguments, node, strict=True))
        return _tag(name, "".join(parts))
    if kind == "msqrt":
        degree = _tag("radPr", _property("degHide", "1")) + _tag("deg")
        return _tag("rad", degree + _tag("e", _row(node)))
    if kind == "mspace":
        wide = float(node.get("width", "0").removesuffix("em")) >= 1
        return _run("\u2003\u2003" if wide else "\u2009", upright=True, words=True)
    if kind == "mrow" and len(node) > 1 and all(_kind(c) == "mi" and _is_upright(c) for c in node):
        return _run("".join(child.text or "" for child in node), upright=True, words=True)
    if kind in ("mi", "mn", "mo", "mtext"):
        words = kind == "mtext" or (text.isalpha() and _is_upright(node))
        return _run(text, upright=kind != "mi" or _is_upright(node), words=words)
    return _row(node)
