"""From a file's links to a network."""

import math
from collections import defaultdict, deque
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from greenpy._errors import InputError
from greenpy._loading.document import Document, Link
from greenpy._model.network import Network
from greenpy._text import count


def build_network(
    document: Document, origin: str, name: str, settings: dict[str, Any], notices: list[str]
) -> Network:
    """Apply the reading options to a document's links."""
    given = document.links or ()
    routers = list(
        dict.fromkeys([*document.routers, *(e for x in given for e in (x.source, x.target))])
    )
    links = [link for link in given if link.source != link.target]
    links = _with_capacities(links, origin, settings["default_capacity"])
    links = _with_metrics(links, origin, settings["metric"], notices)
    links = [
        replace(link, connections=link.connections or settings["connections"]) for link in links
    ]
    duplex = settings["duplex"]
    if settings["parallel"] == "drop":
        links = _first_of_parallel(links)
    links = _paired(links, origin) if duplex else _directions(links)
    if settings["parallel"] == "bundle":
        links = _bundled(links, duplex, notices)
    position = {router: at for at, router in enumerate(routers)}
    metrics = _whole([[link.metric, link.reverse_metric or link.metric] for link in links])
    coordinates = [document.coordinates.get(router, (np.nan, np.nan)) for router in routers]
    return Network(
        routers,
        [position[link.source] for link in links],
        [position[link.target] for link in links],
        np.array([link.capacity for link in links]),
        reverse_capacity=np.array([link.reverse_capacity or link.capacity for link in links]),
        metric=metrics[:, 0],
        reverse_metric=metrics[:, 1],
        connections=np.array([link.connections for link in links]),
        min_active=[link.min_active for link in links],
        min_links=[link.min_links for link in links],
        duplex=duplex,
        coordinates=coordinates if document.coordinates else None,
        ports=[link.ports for link in links],
        unit=document.unit,
        name=name,
    )


def _where(origin: str, link: Link) -> str:
    return f"{origin}{', ' if link.place else ''}{link.place}: link {link.source} - {link.target}"


def _with_capacities(links: list[Link], origin: str, default: float | None) -> list[Link]:
    for link in links:
        if link.capacity is None and default is None:
            raise InputError(f"{_where(origin, link)} has no capacity. Give --default-capacity.")
    return [
        link if link.capacity is not None else replace(link, capacity=default) for link in links
    ]


def _with_metrics(
    links: list[Link], origin: str, rule: str | None, notices: list[str]
) -> list[Link]:
    if rule is None and links and all(link.metric is None for link in links):
        rule = "inverse-capacity"
        notices.append(f"{origin} gives no metrics, so they are taken as inverse capacity.")
    if rule == "hops":
        return [replace(link, metric=1, reverse_metric=None) for link in links]
    if rule == "inverse-capacity":
        top = max(
            (max(link.capacity or 0, link.reverse_capacity or 0) for link in links), default=1
        )
        return [
            replace(
                link,
                metric=round(top / (link.capacity or top)),
                reverse_metric=round(top / (link.reverse_capacity or link.capacity or top)),
            )
            for link in links
        ]
    for link in links:
        if link.metric is None or not 0 < link.metric < math.inf:
            raise InputError(
                f"{_where(origin, link)} needs a metric above 0. "
                "Give it one, or use --metric inverse-capacity or --metric hops."
            )
    return links


def _whole(metrics: list[list[Any]]) -> Any:
    """Scale fractional metrics to whole numbers, so that lengths compare exactly."""
    values = np.array(metrics, dtype=np.float64).reshape(-1, 2)
    if (values == np.rint(values)).all():
        return values
    scale = math.lcm(*(Fraction(f"{value:.12g}").denominator for value in np.unique(values)))
    return np.rint(values * min(scale, 2**40 / values.max())).clip(1)


def _first_of_parallel(links: list[Link]) -> list[Link]:
    seen: set[tuple[str, str]] = set()
    kept = []
    for link in links:
        if (link.source, link.target) not in seen:
            kept.append(link)
            seen.add((link.source, link.target))
            if not link.one_way:
                seen.add((link.target, link.source))
    return kept


def _paired(links: list[Link], origin: str) -> list[Link]:
    """Join each direction with the first free one that runs back."""
    paired: list[Link] = []
    waiting: defaultdict[tuple[str, str], deque[int]] = defaultdict(deque)
    for link in links:
        if link.one_way and waiting[link.target, link.source]:
            at = waiting[link.target, link.source].popleft()
            paired[at] = replace(
                paired[at],
                one_way=False,
                reverse_capacity=link.capacity,
                reverse_metric=link.metric,
            )
            continue
        if link.one_way:
            waiting[link.source, link.target].append(len(paired))
        paired.append(link)
    for link in paired:
        if link.one_way:
            raise InputError(
                f"{_where(origin, link)} runs one way only. "
                "Add the way back, or plan each direction apart with --simplex."
            )
    return paired


def _turned(link: Link) -> Link:
    return replace(
        link,
        source=link.target,
        target=link.source,
        capacity=link.reverse_capacity or link.capacity,
        metric=link.reverse_metric or link.metric,
        reverse_capacity=link.capacity,
        reverse_metric=link.metric,
        ports=tuple((far, near) for near, far in link.ports),
    )


def _directions(links: list[Link]) -> list[Link]:
    return [each for link in links for each in ([link] if link.one_way else [link, _turned(link)])]


def _bundled(links: list[Link], duplex: bool, notices: list[str]) -> list[Link]:
    """Merge parallel links whose metrics and whose capacities per connection are equal."""

    def kind(link: Link) -> tuple[Any, ...]:
        back = _turned(link) if duplex else link
        each = [(x.capacity or 0) / (link.connections or 1) for x in (link, back)]
        return link.source, link.target, link.metric, back.metric, *each

    bundles: dict[tuple[Any, ...], list[Link]] = {}
    for link in links:
        turned = _turned(link)
        member = turned if duplex and kind(turned) in bundles else link
        bundles.setdefault(kind(member), []).append(member)
    if merged := [members for members in bundles.values() if len(members) > 1]:
        notices.append(
            f"{count(sum(map(len, merged)), 'parallel link')} of equal metric and capacity became "
            f"{count(len(merged), 'bundle')}. If each takes an ECMP share of its own, "
            "use --parallel keep."
        )
    return [
        replace(
            members[0],
            capacity=math.fsum(link.capacity or 0 for link in members),
            reverse_capacity=math.fsum(x.reverse_capacity or x.capacity or 0 for x in members),
            connections=sum(link.connections or 1 for link in members),
            min_active=sum(link.min_active for link in members),
            min_links=max(link.min_links for link in members),
            ports=tuple(port for link in members for port in link.ports),
        )
        for members in bundles.values()
    ]
