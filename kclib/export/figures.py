"""Charts as SVG, PNG and PDF, rendered on this machine."""

from kclib.charts.base import Chart


def figure(chart: Chart, kind: str, width: int = 640) -> bytes:
    import vl_convert

    spec = chart.standalone(width)
    if kind == "png":
        return vl_convert.vegalite_to_png(spec, scale=2.5, allowed_base_urls=[])
    if kind == "pdf":
        return vl_convert.vegalite_to_pdf(spec, allowed_base_urls=[])
    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]).encode()
