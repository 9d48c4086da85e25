"""What commands share: the files that they read, and those that they write."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from greenpy._cli import terminal
from greenpy._cli.input_options import load_instance, show_notices
from greenpy._errors import InputError
from greenpy._files import check_output

if TYPE_CHECKING:
    from greenpy._model.instance import Instance

_ROWS_ON_A_TERMINAL = 50


def file_arguments(command: Any) -> Any:
    """Add NETWORK [TRAFFIC]... as ``files``, and --example."""
    command = click.option(
        "--example", is_flag=True, help="Use the built-in European backbone, with no files."
    )(command)
    return click.argument("files", nargs=-1, metavar="NETWORK [TRAFFIC]...")(command)


def output_options(command: Any) -> Any:
    """Add --json as ``as_json``, --output as ``outputs``, and --report."""
    for option in (
        click.option("--report", metavar="FILE.html", help="Write a page with a map."),
        click.option(
            "--output",
            "outputs",
            multiple=True,
            metavar="FILE",
            help="Write the result as .json or .csv. Repeatable.",
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text."),
    ):
        command = option(command)
    return command


def require_files(files: Sequence[str], example: bool) -> None:
    if example and files:
        raise click.UsageError("--example brings its own files. Drop it, or drop the files.")
    if not example and not files:
        raise click.UsageError("Give a NETWORK file and its TRAFFIC, or try --example.")


def instance_from(files: Sequence[str], options: Mapping[str, Any]) -> "Instance":
    """The files' instance or, without any, the example."""
    if files:
        return load_instance(files, options)
    from greenpy._example import example_instance

    instance = example_instance(**options)
    show_notices(instance.notices)
    return instance


def checked_outputs(
    outputs: Sequence[str], report: str | None, endings: Sequence[str], inputs: Iterable[str]
) -> list[str]:
    """The files to write. Any that cannot be is refused now, rather than after a long solve."""
    from greenpy._plans.saving import PAGE, suffix_of

    wanted = [(path, endings) for path in outputs] + ([] if report is None else [(report, PAGE)])
    power = click.get_current_context().params.get("power")
    inputs = [*inputs, *([] if power is None else [power.source])]
    for path, known in wanted:
        check_output(path, inputs)
        suffix_of(path, known)
        _check_writable(Path(path))
    return list(dict.fromkeys(path for path, _ in wanted))


def _check_writable(path: Path) -> None:
    import tempfile

    try:
        if path.is_file() or not path.exists():
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(
            f"{path}: cannot write ({error.strerror}). Choose another place."
        ) from error


def deliver(show: Callable[[], None], save: Callable[[str], None], paths: Sequence[str]) -> None:
    """A closed pipe must not cost the files, nor a full disk the printed result."""
    try:
        show()
    finally:
        for path in paths:
            save(path)
            terminal.notice(f"Wrote {path}.")


def most_rows() -> int | None:
    """On a terminal, a long table would scroll the answer away."""
    return _ROWS_ON_A_TERMINAL if sys.stdout.isatty() else None
