"""Shortest-path network design: the fewest connections that carry given traffic."""

from greenpy import Algorithm, Supports, hookimpl

__all__: list[str] = []

_EVERYTHING = Supports(
    routings=None,
    several_matrices=True,
    max_utilization=True,
    survive=True,
    keep_connected=True,
    minimums=True,
)


@hookimpl
def greenpy_algorithms() -> list[Algorithm]:
    run = "greenpy_spnd._generic:run"
    return [
        Algorithm("spnd", "Exact search over which links stay up", run, supports=_EVERYTHING),
        Algorithm("spnd-local", "Simulated annealing, for any routing", run, supports=_EVERYTHING),
        Algorithm(
            "spnd-fixed",
            "Keep the full network's routes",
            "greenpy_spnd._generic:fixed",
            supports=_EVERYTHING,
        ),
    ]
