"""Writing a plan or an evaluation in the form that the file's name asks for."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from greenpy._errors import InputError
from greenpy._files import StrPath, check_output, write_atomically
from greenpy._model.instance import Instance
from greenpy._model.solution import Solution
from greenpy._plans.evaluation_file import evaluation_to_dict
from greenpy._plans.plan_file import json_text, plan_to_dict
from greenpy._plans.tables import evaluation_csv, plan_csv
from greenpy._solving.evaluation import Evaluation

if TYPE_CHECKING:
    from greenpy._energy import PowerModel

PAGE = (".html", ".htm")
EVALUATION = (".json", ".csv", *PAGE)
SOLUTION = (*EVALUATION, ".svg")


def suffix_of(path: StrPath, known: Sequence[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        endings = " or ".join(ending for ending in known if ending != ".htm")
        raise InputError(f"{path}: the ending says what to write. End the name in {endings}.")
    return suffix


def save_solution(solution: Solution, path: StrPath, power: "PowerModel | None" = None) -> None:
    suffix = suffix_of(path, SOLUTION)
    check_output(path, _inputs(solution.instance))
    if suffix == ".json":
        content = json_text(plan_to_dict(solution, power))
    elif suffix == ".csv":
        content = plan_csv(solution)
    else:
        from greenpy._reports import map_svg, solution_page

        content = (map_svg if suffix == ".svg" else solution_page)(solution, power)
    write_atomically(path, content)


def save_evaluation(
    evaluation: Evaluation, path: StrPath, power: "PowerModel | None" = None
) -> None:
    suffix = suffix_of(path, EVALUATION)
    check_output(path, _inputs(evaluation.instance))
    if suffix == ".json":
        content = json_text(evaluation_to_dict(evaluation, power))
    elif suffix == ".csv":
        content = evaluation_csv(evaluation)
    else:
        from greenpy._reports import evaluation_page

        content = evaluation_page(evaluation, power)
    write_atomically(path, content)


def _inputs(instance: Instance) -> list[str]:
    files = [instance.settings.get("network_file"), *instance.settings.get("traffic_files", ())]
    return [file for file in files if file]
