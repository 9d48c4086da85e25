"""greenpy plans which connections of a backbone network can sleep.

The names in ``__all__``, with ``greenpy.testing``, are the whole public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from greenpy._energy import PowerModel, load_power, watts_saved
    from greenpy._errors import GreenpyError, InputError, PluginError, UnsupportedError
    from greenpy._example import example_instance
    from greenpy._jit import kernel
    from greenpy._loading.document import Caution, Document, Link, Matrix, ReadOptions
    from greenpy._loading.load import load
    from greenpy._model.instance import Instance
    from greenpy._model.network import Arcs, Network
    from greenpy._model.solution import Solution
    from greenpy._model.traffic import Traffic
    from greenpy._plans.reading import load_plan
    from greenpy._plugins.hooks import hookimpl
    from greenpy._plugins.offers import Algorithm, Evaluator, Format, Option, Supports
    from greenpy._plugins.registry import algorithms, evaluators, formats, register, unregister
    from greenpy._schedule.model import Schedule
    from greenpy._schedule.planning import schedule
    from greenpy._solving.by_blocks import solve_blocks
    from greenpy._solving.context import Context, Progress, Result
    from greenpy._solving.evaluation import Evaluation, Failure, evaluate
    from greenpy._solving.solve import solve
    from greenpy._structure.blocks import Block, split_into_blocks

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "Arcs",
    "Block",
    "Caution",
    "Context",
    "Document",
    "Evaluation",
    "Evaluator",
    "Failure",
    "Format",
    "GreenpyError",
    "InputError",
    "Instance",
    "Link",
    "Matrix",
    "Network",
    "Option",
    "PluginError",
    "PowerModel",
    "Progress",
    "ReadOptions",
    "Result",
    "Schedule",
    "Solution",
    "Supports",
    "Traffic",
    "UnsupportedError",
    "algorithms",
    "evaluate",
    "evaluators",
    "example_instance",
    "formats",
    "hookimpl",
    "kernel",
    "load",
    "load_plan",
    "load_power",
    "register",
    "schedule",
    "solve",
    "solve_blocks",
    "split_into_blocks",
    "unregister",
    "watts_saved",
]

# Names load on first use, so that `greenpy --help` and a plugin's description stay quick.
_HOMES = {
    "_energy": ["PowerModel", "load_power", "watts_saved"],
    "_errors": ["GreenpyError", "InputError", "PluginError", "UnsupportedError"],
    "_example": ["example_instance"],
    "_jit": ["kernel"],
    "_loading.document": ["Caution", "Document", "Link", "Matrix", "ReadOptions"],
    "_loading.load": ["load"],
    "_model.instance": ["Instance"],
    "_model.network": ["Arcs", "Network"],
    "_model.solution": ["Solution"],
    "_model.traffic": ["Traffic"],
    "_plans.reading": ["load_plan"],
    "_plugins.hooks": ["hookimpl"],
    "_plugins.offers": ["Algorithm", "Evaluator", "Format", "Option", "Supports"],
    "_plugins.registry": ["algorithms", "evaluators", "formats", "register", "unregister"],
    "_schedule.model": ["Schedule"],
    "_schedule.planning": ["schedule"],
    "_solving.by_blocks": ["solve_blocks"],
    "_solving.context": ["Context", "Progress", "Result"],
    "_solving.evaluation": ["Evaluation", "Failure", "evaluate"],
    "_solving.solve": ["solve"],
    "_structure.blocks": ["Block", "split_into_blocks"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'greenpy' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"greenpy.{_HOME_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
