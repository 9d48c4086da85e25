"""spnd: the exact search."""

from functools import cache

from greenpy import Context, Instance, Result
from greenpy_spnd import _local
from greenpy_spnd._driving.team import plan_blocks
from greenpy_spnd._graph import build_graph
from greenpy_spnd._search.branching import explore, new_workspace


def run(instance: Instance, context: Context) -> Result:
    return plan_blocks(instance, context, exact=True)


def prepare(instance: Instance) -> None:
    _local.prepare(instance)
    _compile()


@cache
def _compile() -> None:
    graph = build_graph(_local.SMALLEST)
    explore(graph, new_workspace(graph), 0, 0, 0)
