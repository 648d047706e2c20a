"""Ratios as a bar chart on a logarithmic scale, with losses to the left of 1."""

from collections.abc import Mapping
from html import escape
from math import ceil, floor, log2

from benchmarks.table import figure

_ROW, _LABELS, _DOUBLING = 22, 170, 80  # in pixels


def ratio_chart(ratios: Mapping[str, float]) -> str:
    lowest = min(floor(log2(min(ratios.values()))), -1)
    highest = max(ceil(log2(max(ratios.values()))), 1)
    width, bottom = _LABELS + (highest - lowest) * _DOUBLING + 60, (len(ratios) + 1) * _ROW + 8

    def position(ratio: float) -> float:
        return round(_LABELS + (log2(ratio) - lowest) * _DOUBLING, 1)

    shapes = [
        '<rect width="100%" height="100%" fill="white"/>',
        _text(_LABELS, 16, "the peer's time over aiokanren's", "start"),
    ]
    for ratio in (2.0**power for power in range(lowest, highest + 1)):
        colour = "black" if ratio == 1 else "lightgrey"
        shapes.append(f'<path d="M{position(ratio)} {_ROW}V{bottom}" stroke="{colour}"/>')
        shapes.append(_text(position(ratio), bottom + 14, f"{ratio:g}", "middle"))
    for row, (name, ratio) in enumerate(ratios.items(), 1):
        left, right = sorted([position(1), position(ratio)])
        top, colour = row * _ROW + 6, "steelblue" if ratio >= 1 else "firebrick"
        shapes += [
            f'<path d="M{left} {top}H{right}v14H{left}z" fill="{colour}"/>',
            _text(_LABELS - 8, top + 11, name, "end"),
            _text(right + 4, top + 11, figure(ratio), "start"),
        ]
    size = f'width="{width}" height="{bottom + _ROW}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {size}>', *shapes, "</svg>\n"])


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
