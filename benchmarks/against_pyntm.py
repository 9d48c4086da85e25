"""One ``ecmp`` evaluation by greenpy and by pyNTM, in one process, with the loads compared."""

import sys
import tempfile
import timeit
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import metadata
from pathlib import Path

import click
import numpy as np
from _shared import median, print_footer, print_table, repetita

import greenpy


@click.command(context_settings={"show_default": True})
@click.option("--network", "networks", multiple=True, default=["Geant2012"])
@click.option("--repeat", type=click.IntRange(1), default=5)
def main(networks, repeat):
    """Needs pyNTM: pip install --no-deps pyntm. Exit 1 if the loads differ."""
    try:
        import pyNTM
    except ImportError as error:
        raise click.UsageError(f"{error}. Run: pip install --no-deps pyntm") from error
    table, agree = [], True
    for name in networks:
        files = repetita() / f"{name}.graph", repetita() / f"{name}.0000.demands"
        instance = greenpy.load(*files, parallel="drop", routing="ecmp")
        with tempfile.TemporaryDirectory() as scratch, redirect_stdout(sys.stderr):
            model = pyNTM.FlexModel.load_model_file(write_model(instance, Path(scratch, "m.csv")))
            theirs = seconds_of(model.update_simulation, repeat)
        ours = seconds_of(lambda: greenpy.evaluate(instance).max_utilization, repeat)  # noqa: B023
        loads = greenpy.evaluate(instance).loads[0]
        by_name = {interface.name: interface.traffic for interface in model.interface_objects}
        other = np.array([by_name[f"arc{arc}"] for arc in range(len(loads))])
        difference = abs(loads - other).max() / loads.max()
        agree &= difference < 1e-4
        times = [f"{1000 * theirs:,.0f} ms", f"{1000 * ours:.3f} ms", f"{theirs / ours:,.0f}"]
        table.append([name, instance.network.router_count, *times, f"{difference:.0e}"])
    theirs = f"pyNTM {metadata.version('pyntm')}"
    print_table(
        ["Network", "Routers", theirs, "greenpy", "Times as fast", "Largest difference in load"],
        table,
    )
    print_footer()
    sys.exit(not agree)


def seconds_of(action: Callable[[], object], repeat: int) -> float:
    """The median time of one call, after a first one that may compile."""
    action()
    timer = timeit.Timer(action)
    calls, _ = timer.autorange()
    return median(timer.repeat(repeat, calls)) / calls


def write_model(instance: greenpy.Instance, path: Path) -> str:
    arcs, demands = instance.network.arcs, instance.demands
    lines = ["INTERFACES_TABLE"]
    lines += ["node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id"]
    for arc, (tail, head, link, metric, capacity) in enumerate(zip(*arcs, strict=True)):
        lines.append(f"r{tail}\tr{head}\tarc{arc}\t{metric}\t{capacity:.0f}\t{link + 1}")
    lines += ["", "NODES_TABLE", "name\tlon\tlat"]
    lines += [f"r{router}\t0\t0" for router in range(instance.network.router_count)]
    lines += ["", "DEMANDS_TABLE", "source\tdest\ttraffic\tname"]
    for at, (source, target) in enumerate(zip(demands.source, demands.target, strict=True)):
        lines.append(f"r{source}\tr{target}\t{demands.volume[0, at]:.0f}\td{at}")
    path.write_text("\n".join(lines) + "\n\n")
    return str(path)


if __name__ == "__main__":
    main()
