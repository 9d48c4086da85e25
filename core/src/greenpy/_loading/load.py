"""Files in, `Instance` out."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from greenpy._errors import InputError
from greenpy._files import StrPath
from greenpy._loading.demands import build_traffic
from greenpy._loading.document import Document, ReadOptions
from greenpy._loading.links import build_network
from greenpy._model.instance import Instance
from greenpy._model.network import Network
from greenpy._plugins.offers import Format
from greenpy._plugins.registry import formats, registry
from greenpy._solving.evaluation import evaluate
from greenpy._solving.violations import name_demands
from greenpy._structure.reachability import reachable

_SETTINGS: dict[str, Any] = {
    "format": None,
    "duplex": True,
    "connections": 1,
    "parallel": "bundle",
    "metric": None,
    "default_capacity": None,
    "keep": (),
    "normalize": False,
    "skip_unreachable": False,
}


def load(network: StrPath, *traffic: StrPath, **options: Any) -> Instance:
    """Read a network and any number of traffic files.

    The options are those of the command line, with underscores, and the fields of `Instance`.
    """
    reading = ReadOptions(format=options.get("format"))
    documents = [(str(path), read(Path(path), reading)) for path in (network, *traffic)]
    if documents[0][1].links is None:
        raise InputError(f"{network} holds no network. Give the network first, then its traffic.")
    return assemble(documents, Path(network).stem, options)


def read(path: Path, options: ReadOptions) -> Document:
    """What one file says, in whichever format recognises it."""
    try:
        with path.open("rb") as file:
            head = file.read(65536)
    except OSError as error:
        raise InputError(f"{path}: cannot read ({error.strerror}). Check the name.") from error
    if options.format is not None:
        chosen = registry().find(Format, options.format)
        return chosen._call(chosen.read, path, options)
    for candidate in sorted(formats().values(), key=lambda candidate: candidate.fallback):
        if candidate._call(candidate.recognizes, head):
            return candidate._call(candidate.read, path, options)
    raise InputError(f"{path} is in no known format. See `greenpy list-formats`.")


def assemble(
    documents: Sequence[tuple[str, Document]], name: str, options: dict[str, Any]
) -> Instance:
    """One instance from documents, each with its origin. The first holds the network."""
    settings = {key: options.get(key, default) for key, default in _SETTINGS.items()}
    notices = [notice for _, document in documents for notice in document.notices]
    origin, first = documents[0]
    network = _keeping(build_network(first, origin, name, settings, notices), settings["keep"])
    matrices = [(origin, matrix) for origin, document in documents for matrix in document.matrices]
    settings["network_file"] = origin
    settings["traffic_files"] = list(dict.fromkeys(origin for origin, _ in matrices))
    instance = Instance(
        network,
        build_traffic(network, matrices),
        notices=tuple(notices),
        settings=settings,
        **{key: value for key, value in options.items() if key not in _SETTINGS},
    )
    if settings["skip_unreachable"]:
        instance = _without_unreachable(instance)
    return normalized(instance) if settings["normalize"] else instance


def normalized(instance: Instance) -> Instance:
    """Scale traffic so that the busiest matrix fills the full network's busiest link exactly."""
    full = evaluate(instance.replace(retention=None, normalization=1.0))
    peak = float(full.utilization.max(initial=0))
    return instance.replace(normalization=1 / peak) if peak else instance


def _keeping(network: Network, keep: Sequence[tuple[str, str]]) -> Network:
    min_active = network.min_active.copy()
    names = np.array(network.routers, dtype=object)
    source, target = names[network.source], names[network.target]
    for one, other in keep:
        links = ((source == one) & (target == other)) | ((source == other) & (target == one))
        if not links.any():
            raise InputError(f"--keep {one},{other}: no link joins these routers.")
        min_active[links] = network.connections[links]
    return network.replace(min_active=min_active) if keep else network


def _without_unreachable(instance: Instance) -> Instance:
    network, traffic = instance.network, instance.traffic
    if traffic is None:
        return instance
    found = reachable(network, network.connections > 0, traffic.source, traffic.target)
    if found.all():
        return instance
    notice = f"Left out, for want of a path: {name_demands(instance, np.flatnonzero(~found))}."
    return instance.replace(traffic=traffic._only(found), notices=(*instance.notices, notice))
