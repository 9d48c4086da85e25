"""``greenpy bench-report``."""

from collections.abc import Callable, Sequence
from pathlib import Path

import click

from greenpy._cli import terminal
from greenpy._errors import InputError
from greenpy._files import check_output, write_atomically
from greenpy._text import printable


@click.command("bench-report")
@click.argument("results", metavar="RESULTS.jsonl...", nargs=-1, required=True, type=Path)
@click.option(
    "--output",
    type=Path,
    metavar="FILE.csv",
    help="A line for each run. [default: RESULTS.csv]",
)
@click.option(
    "--report",
    type=Path,
    metavar="FILE.html",
    help="A page with the paper's figures. [default: RESULTS.html]",
)
def bench_report(results: Sequence[Path], output: Path | None, report: Path | None) -> None:
    """Turn the results of greenpy bench into tables, a CSV file and a page.

    Both files go beside the results. If you name one, only those named are written.
    """
    from greenpy._bench.export import CSV_OPENING, results_csv
    from greenpy._bench.report.page import PAGE_OPENING, study_page
    from greenpy._bench.report.study import Study
    from greenpy._bench.report.tables import tables_of

    _check(output, "--output", [".csv"], results)
    _check(report, "--report", [".html", ".htm"], results)
    study = Study(results)
    tables = tables_of(study)
    try:
        click.echo(printable(study.headline))
        for table in tables.values():
            click.echo(f"\n{click.style(table.title, bold=True)}")
            terminal.print_table(table.header, table.rows, right=table.numeric)
        for caution in study.cautions:
            terminal.warning(caution)
    finally:  # A closed pipe must not cost the files.
        if output is None and report is None:
            output = _beside(results[0], ".csv", CSV_OPENING, "--output")
            report = _beside(results[0], ".html", PAGE_OPENING, "--report")
        _write(output, lambda: results_csv(study.rows))
        _write(report, lambda: study_page(study, tables))


def _check(path: Path | None, flag: str, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
    if path is not None:
        check_output(path, inputs)
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{flag} {path}: the name must end in {suffixes[0]}.")


def _beside(results: Path, suffix: str, opening: bytes, flag: str) -> Path | None:
    """A name that the user did not choose must not cost them a file."""
    from greenpy._bench.export import is_export

    path = results.with_suffix(suffix)
    if path.exists() and not is_export(path, opening):
        terminal.warning(f"{path} is not from bench-report, so it stays. Name a file with {flag}.")
        return None
    return path


def _write(path: Path | None, content: Callable[[], str]) -> None:
    if path is not None:
        write_atomically(path, content().encode(errors="backslashreplace"))
        terminal.notice(f"Wrote {path}.")
