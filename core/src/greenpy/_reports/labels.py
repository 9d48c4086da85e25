"""Router names that never cover one another.

Names keep their size while the map zooms, so each gets a side of its router and the scale from
which it has room there.
"""

import unicodedata
from typing import Any, NamedTuple

import numpy as np

from greenpy._model.arrays import Floats
from greenpy._model.network import Network
from greenpy._text import printable

FONT_SIZE = 12
_LONGEST = 48
_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1)])
_ANCHORS = {1: "start", 0: "middle", -1: "end"}


class Label(NamedTuple):
    """``box`` is (left, top, right, bottom) in pixels from the router, like ``x`` and ``y``."""

    text: str
    x: float
    y: float
    anchor: str
    box: tuple[float, ...]
    from_scale: float

    def to_data(self) -> dict[str, Any]:
        return {
            "text": self.text,
            "x": round(self.x, 1),
            "y": round(self.y, 1),
            "anchor": self.anchor,
            "box": np.round(self.box).tolist(),
            "fromScale": round(self.from_scale, 3),
        }


def place_labels(network: Network, points: Floats, radius: float) -> list[Label]:
    """One for each router. Those with most links choose first."""
    routers = len(points)
    tail = np.concatenate([network.source, network.target])
    head = np.concatenate([network.target, network.source])
    # What a name must avoid: every router's dot, then the names already placed.
    owners = np.concatenate([points, points])
    boxes = np.tile(np.array([-radius, -radius, radius, radius]), (2 * routers, 1))
    shown_from = np.concatenate([np.zeros(routers), np.full(routers, np.inf)])
    labels = {}
    for router in np.argsort(-np.bincount(tail, minlength=routers), kind="stable").tolist():
        text = _shortened(printable(network.routers[router]))
        choices = _boxes(text_width(text), radius)
        last_overlap = _last_overlap(choices, boxes, owners - points[router])
        scales = np.where(last_overlap > shown_from, last_overlap, 0).max(axis=1)
        in_the_way = _links_in_the_way(points[head[tail == router]] - points[router])
        side = int((np.maximum(scales, 0.55) * (1 + 0.5 * in_the_way) + 3 * (scales > 1)).argmin())
        box = boxes[routers + router] = choices[side]
        shown_from[routers + router] = scales[side]
        across = int(_SIDES[side, 0])
        x = {1: box[0], 0: 0.0, -1: box[2]}[across]
        labels[router] = Label(
            text, x, box[3] - 3.5, _ANCHORS[across], tuple(box), min(float(scales[side]), 1e3)
        )
    return [labels[router] for router in range(routers)]


def text_width(text: str) -> float:
    """In pixels, a little more than in Helvetica."""

    def ems(character: str) -> float:
        if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%":
            return 1.0
        return 0.32 if character in "fijlt.,:;' I" else 0.74 if character.isupper() else 0.58

    return FONT_SIZE * sum(map(ems, text))


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 9]}…{name[-8:]}"


def _boxes(width: float, radius: float) -> Floats:
    half = np.array([width, FONT_SIZE + 3]) / 2
    clearance = np.where(_SIDES.all(axis=1), radius + 0.5, radius + 3)[:, None]
    centres = _SIDES * (half + clearance)
    return np.hstack([centres - half, centres + half])


def _last_overlap(choices: Floats, boxes: Floats, offsets: Floats) -> Floats:
    """[choice, box]: the largest scale at which the two overlap, or 0 if they never do."""
    offsets = np.where(offsets == 0, 1e-9, offsets)
    meet = (choices[:, None, :2] - boxes[:, 2:]) / offsets
    part = (choices[:, None, 2:] - boxes[:, :2]) / offsets
    first, last = np.minimum(meet, part).max(axis=2), np.maximum(meet, part).min(axis=2)
    return np.where(first < last, np.maximum(last, 0), 0)


def _links_in_the_way(toward: Floats) -> Floats:
    """For each side, from 0 to 1: how squarely one of the router's own links runs through it."""
    sides = _SIDES * np.where(_SIDES.all(axis=1)[:, None], [1, 0.6], 1)
    directions = toward / np.maximum(np.hypot(*toward.T), 1e-9)[:, None]
    cosines = (sides / np.hypot(*sides.T)[:, None]) @ directions.T
    return cosines.max(axis=1, initial=0) ** 3
