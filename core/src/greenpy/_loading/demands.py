"""From a file's matrices to traffic."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from greenpy._errors import InputError, did_you_mean
from greenpy._loading.document import Matrix
from greenpy._model.arrays import Ints
from greenpy._model.network import Network
from greenpy._model.traffic import Traffic


def build_traffic(network: Network, matrices: Sequence[tuple[str, Matrix]]) -> Traffic | None:
    """Put matrices, each with the name of its file, over one list of pairs."""
    if not matrices:
        return None
    routers = network.router_count
    keys = [
        _positions(network, origin, matrix.target) * routers
        + _positions(network, origin, matrix.source)
        for origin, matrix in matrices
    ]
    pairs = np.unique(np.concatenate(keys))
    volume = [
        np.bincount(np.searchsorted(pairs, key), matrix.volume, len(pairs))
        for key, (_, matrix) in zip(keys, matrices, strict=True)
    ]
    labels = [matrix.label or str(at + 1) for at, (_, matrix) in enumerate(matrices)]
    return Traffic(pairs % routers, pairs // routers, np.array(volume), labels)


def _positions(network: Network, origin: str, routers: Any) -> Ints:
    if len(routers) and isinstance(routers[0], str):
        position = {router: at for at, router in enumerate(network.routers)}
        for router in routers:
            if router not in position:
                raise InputError(
                    f"{origin}: the network has no router {router!r}.{did_you_mean(router, position)}"
                )
        return np.array([position[router] for router in routers])
    positions = np.asarray(routers, dtype=np.int64)
    if positions.max(initial=0) >= network.router_count:
        raise InputError(
            f"{origin}: names router {positions.max()}, but the network's are numbered 0 to "
            f"{network.router_count - 1}. Use the traffic that belongs to this network."
        )
    return positions
