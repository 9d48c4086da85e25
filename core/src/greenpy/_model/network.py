"""Routers and the links between them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from greenpy._errors import InputError
from greenpy._model.arrays import Floats, Ints, frozen, numbers, whole_numbers
from greenpy._text import printable

Ports = tuple[tuple[str, str], ...]

_PER_LINK = (
    "source",
    "target",
    "capacity",
    "reverse_capacity",
    "metric",
    "reverse_metric",
    "connections",
    "min_active",
    "min_links",
)


class Arcs(NamedTuple):
    """The directions of all links, which are what carries load.

    In duplex, link ``i`` has arc ``2 * i`` from its source and arc ``2 * i + 1`` back.
    In simplex, arc ``i`` is link ``i``. ``capacity`` is that of all connections together.
    """

    tail: Ints
    head: Ints
    link: Ints
    metric: Ints
    capacity: Floats


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Routers and links, where a link is a bundle of equal connections that can sleep.

    Every argument about links has one entry for each link, or one value for all.

    Parameters
    ----------
    routers
        Distinct names. Their order breaks ties between equal-cost routes.
    source, target
        The ends of each link, as positions in ``routers``.
    capacity, metric
        From source to target. Capacity is the whole link's; metrics are whole numbers.
    reverse_capacity, reverse_metric
        From target to source, where they differ. Unused in simplex.
    connections
        How many equal connections share the capacity.
    min_active
        At least this many connections stay up.
    min_links
        The link has either no connection up or at least this many.
    duplex
        Whether a connection serves both directions. In simplex a link is one direction.
    coordinates
        Longitude and latitude of each router, NaN where unknown.
    ports
        For each link, the interface names of its connections, as (source's, target's).
    unit
        ``"bit/s"`` where capacities and traffic are known to be in it, else None.
    """

    routers: tuple[str, ...]
    source: Ints
    target: Ints
    capacity: Floats
    reverse_capacity: Floats
    metric: Ints
    reverse_metric: Ints
    connections: Ints
    min_active: Ints
    min_links: Ints
    duplex: bool
    coordinates: Floats | None
    ports: tuple[Ports, ...]
    unit: str | None
    name: str

    def __init__(
        self,
        routers: Sequence[str],
        source: ArrayLike,
        target: ArrayLike,
        capacity: ArrayLike,
        *,
        metric: ArrayLike = 1,
        reverse_capacity: ArrayLike | None = None,
        reverse_metric: ArrayLike | None = None,
        connections: ArrayLike = 1,
        min_active: ArrayLike = 0,
        min_links: ArrayLike = 1,
        duplex: bool = True,
        coordinates: ArrayLike | None = None,
        ports: Sequence[Sequence[tuple[str, str]]] | None = None,
        unit: str | None = None,
        name: str = "",
    ) -> None:
        links = np.size(source)
        if reverse_capacity is None or not duplex:
            reverse_capacity = capacity
        if reverse_metric is None or not duplex:
            reverse_metric = metric
        vars(self).update(
            routers=tuple(routers),
            source=whole_numbers("source", source, links),
            target=whole_numbers("target", target, links),
            capacity=numbers("capacity", capacity, links),
            reverse_capacity=numbers("reverse_capacity", reverse_capacity, links),
            metric=whole_numbers("metric", metric, links),
            reverse_metric=whole_numbers("reverse_metric", reverse_metric, links),
            connections=whole_numbers("connections", connections, links),
            min_active=whole_numbers("min_active", min_active, links),
            min_links=frozen(np.maximum(whole_numbers("min_links", min_links, links), 1)),
            duplex=bool(duplex),
            coordinates=None if coordinates is None else frozen(coordinates, np.float64),
            ports=((),) * links
            if ports is None
            else tuple(tuple((near, far) for near, far in members) for members in ports),
            unit=unit,
            name=name,
        )
        self._check_shape()
        self._check_values()

    def _check_shape(self) -> None:
        routers = len(self.routers)
        if not all(isinstance(router, str) for router in self.routers):
            raise InputError("Router names must be text.")
        if len(set(self.routers)) != routers:
            raise InputError("Router names must be distinct.")
        ends = np.concatenate([self.source, self.target])
        if ((ends < 0) | (ends >= routers)).any():
            raise InputError(f"source and target must be positions among the {routers} routers.")
        if self.coordinates is not None and self.coordinates.shape != (routers, 2):
            raise InputError(f"coordinates must have shape ({routers}, 2).")
        if len(self.ports) != self.link_count:
            raise InputError(f"ports must have {self.link_count} entries, one for each link.")
        if self.unit not in (None, "bit/s"):
            raise InputError(f"unit must be 'bit/s' or None, not {self.unit!r}.")

    def _check_values(self) -> None:
        faults = {
            "joins a router to itself": self.source == self.target,
            "needs a capacity above 0": np.minimum(self.capacity, self.reverse_capacity) <= 0,
            "needs a metric of at least 1": np.minimum(self.metric, self.reverse_metric) < 1,
            "needs at least 1 connection": self.connections < 1,
            "needs a min_active between 0 and its connections": (self.min_active < 0)
            | (self.min_active > self.connections),
            "needs a min_links of at most its connections": self.min_links > self.connections,
        }
        for fault, links in faults.items():
            if links.any():
                raise InputError(f"Link {self.link_name(int(links.argmax()))} {fault}.")
        if self.connections.sum(dtype=np.float64) >= 2**31:  # Kernels count them in 32 bits.
            raise InputError("The network has over 2 billion connections. Make them larger.")
        # Kernels pack a path's length and a router into one 64-bit heap key.
        longest = np.sort(np.maximum(self.metric, self.reverse_metric))[-len(self.routers) :]
        if longest.sum(dtype=np.float64) * len(self.routers) >= 2.0**60:
            raise InputError("The metrics are too large to add up exactly. Scale them down.")

    @property
    def router_count(self) -> int:
        return len(self.routers)

    @property
    def link_count(self) -> int:
        return len(self.source)

    @property
    def installed(self) -> int:
        """The number of connections in the full network."""
        return int(self.connections.sum())

    @cached_property
    def arcs(self) -> Arcs:
        """The directions of all links."""

        def both(forward: Any, backward: Any) -> Any:
            return frozen(np.column_stack([forward, backward]).ravel() if self.duplex else forward)

        links = np.arange(self.link_count)
        return Arcs(
            tail=both(self.source, self.target),
            head=both(self.target, self.source),
            link=both(links, links),
            metric=both(self.metric, self.reverse_metric),
            capacity=both(self.capacity, self.reverse_capacity),
        )

    def link_name(self, link: int) -> str:
        """The link in words, safe to print, with its id if it has a parallel twin."""
        source, target = self.source[link], self.target[link]
        twins = (self.source == source) & (self.target == target)
        if self.duplex:
            twins |= (self.source == target) & (self.target == source)
        name = f"{self.routers[source]} {'-' if self.duplex else '->'} {self.routers[target]}"
        return printable(name if twins.sum() == 1 else f"{name} (id {link})")

    def replace(self, **changes: Any) -> "Network":
        """A copy with other values. Directions that are equal everywhere stay equal."""
        if changes.get("duplex", self.duplex) != self.duplex and "source" not in changes:
            raise InputError(
                "A duplex link is two simplex links, so the mode cannot change alone. "
                "Load the network again in the other mode."
            )
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in ("capacity", "metric"):
            if np.array_equal(values[name], values[f"reverse_{name}"]):
                values[f"reverse_{name}"] = None
        return Network(**{**values, **changes})

    def _restricted(self, routers: Ints, links: Ints) -> "Network":
        """The part with these routers, given in rising order, and these links."""
        values = {name: getattr(self, name)[links] for name in _PER_LINK}
        for end in ("source", "target"):
            values[end] = np.searchsorted(routers, values[end])
        return self.replace(
            routers=[self.routers[router] for router in routers],
            coordinates=None if self.coordinates is None else self.coordinates[routers],
            ports=[self.ports[link] for link in links],
            **values,
        )

    def __reduce__(self) -> Any:
        # Through the constructor, since unpickled arrays are writable.
        return _rebuild, ({field.name: getattr(self, field.name) for field in fields(self)},)

    def __repr__(self) -> str:
        return (
            f"<Network {self.name!r}: {self.router_count} routers, {self.link_count} "
            f"{'duplex' if self.duplex else 'simplex'} links, {self.installed} connections>"
        )


def _rebuild(values: dict[str, Any]) -> Network:
    return Network(**values)
