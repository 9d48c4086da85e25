"""REPETITA's .graph and .demands files, whose bandwidths are in kbit/s."""

from pathlib import Path

import numpy as np

from greenpy._loading.document import Document, Link, Matrix, ReadOptions


def recognizes(head: bytes) -> bool:
    return head.startswith((b"NODES", b"DEMANDS"))


def read(path: Path, options: ReadOptions) -> Document:
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    count = int(rows[0][1])
    if rows[0][0] == "DEMANDS":
        table = np.array([row[1:4] for row in rows[2:]], dtype=float).reshape(count, 3)
        source, target = table[:, :2].astype(int).T
        return Document(
            matrices=[Matrix(source, target, table[:, 2] * 1e3, label=path.stem, unit="bit/s")]
        )
    nodes = rows[2 : 2 + count]
    names = [node[0] for node in nodes]
    links = [
        Link(
            names[int(row[1])], names[int(row[2])], float(row[4]) * 1e3, float(row[3]), one_way=True
        )
        for row in rows[4 + count :]
    ]
    places = {name: (float(x), float(y)) for name, x, y in nodes if float(x) or float(y)}
    return Document(routers=names, links=links, coordinates=places, unit="bit/s")
