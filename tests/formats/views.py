"""Instances as plain values to compare, and files to read them from."""

import io

import numpy as np
import openpyxl

from greenpy import Caution
from tests.support import SAMPLES


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def links(instance, *columns):
    """Each link's two routers, followed by these of its values."""
    network = instance.network
    ends = [[network.routers[at] for at in end] for end in (network.source, network.target)]
    values = [getattr(network, column).tolist() for column in columns]
    return list(zip(*ends, *values, strict=True))


def demands(instance, matrix=0):
    routers, traffic = instance.network.routers, instance.demands
    rows = zip(traffic.source, traffic.target, traffic.volume[matrix].tolist(), strict=True)
    return {(routers[source], routers[target]): value for source, target, value in rows if value}


def essence(instance):
    """All that planning depends on."""
    network = instance.network
    columns = ("capacity", "reverse_capacity", "metric", "reverse_metric", "connections")
    return {
        "routers": network.routers,
        "links": links(instance, *columns, "min_active", "min_links"),
        "ports": network.ports,
        "kind": (network.duplex, network.unit),
        "matrices": [demands(instance, at) for at in range(instance.demands.matrix_count)],
    }


def places(instance):
    network = instance.network
    rows = [] if network.coordinates is None else enumerate(network.coordinates.tolist())
    return {network.routers[at]: tuple(place) for at, place in rows if np.isfinite(place).all()}


def notices(instance):
    return "\n".join(instance.notices)


def warnings(instance):
    return "\n".join(notice for notice in instance.notices if isinstance(notice, Caution))


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()
