# SPDX-License-Identifier: GPL-2.0
"""Draws the cost of a round trip as bars, in SVG."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cases import FORWARDING, MAINLINE_PAIRS, PROXIES, title
from report import Report

LEFT, TOP, ROW, BAR, SPAN, WIDTH = 200, 44, 24, 16, 420, 680
# Of each leg: for the baselines, and for ours.
SHADES = {False: ("#767676", "#b4b4b4"), True: ("#1b6ca8", "#7db8e0")}


def draw(report: Report, caption: str) -> str:
    bars = {f"{FORWARDING}, twice": report.forward.legs * 2}
    ours = [title(*kind) for kind in PROXIES]
    bars |= {name: report.results[name].legs for name in [*MAINLINE_PAIRS.values(), *ours]}
    scale = SPAN / max(sum(legs) for legs in bars.values())
    height = TOP + ROW * len(bars) + 8
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "width": str(WIDTH),
                          "height": str(height), "font-family": "sans-serif", "font-size": "13"})

    def add(tag: str, text: str | None = None, **attributes: float | str) -> None:
        SubElement(svg, tag, {name.replace("_", "-"): value if isinstance(value, str) else
                              f"{value:.0f}" for name, value in attributes.items()}).text = text

    add("rect", width=WIDTH, height=height, fill="white")
    add("text", "A round trip, in plain forwards: to the service (dark) and back (light)",
        x=8, y=16, font_weight="bold")
    add("text", caption, x=8, y=33, fill="#555")
    for row, (name, legs) in enumerate(bars.items()):
        x, y = float(LEFT), TOP + row * ROW
        add("text", name, x=LEFT - 8, y=y + BAR - 3, text_anchor="end")
        for leg, shade in zip(legs, SHADES[name in ours]):
            add("rect", x=x, y=y, width=leg * scale, height=BAR, fill=shade)
            x += leg * scale
        add("text", f"{sum(legs) / report.forward.total:.2f}", x=x + 6, y=y + BAR - 3)
    indent(svg)
    return tostring(svg, encoding="unicode") + "\n"
