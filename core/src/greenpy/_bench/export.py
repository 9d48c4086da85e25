"""The results as CSV, a line for each run."""

import codecs
import csv
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from greenpy._bench.measures import asleep, has_plan, peaks, solved
from greenpy._bench.results import Row
from greenpy._text import spreadsheet_safe

_RUN = ("network", "folder", "algorithm", "label", "mode", "connections", "retention", "matrix")
_SETTINGS = ("routing", "time_limit", "threads", "seed")
_MEASURED = (
    *("status", "stopped", "routers", "links", "installed", "active", "lower_bound", "seconds"),
    *("memory", "ecmp_utilization", "error"),
)
_DERIVED = ("solved", "asleep", "peak_planned", "peak_others", "planned", "other_settings")
_COLUMNS = (*_RUN, *_SETTINGS, *_MEASURED, *_DERIVED)

FIELDS = (*_RUN, *_MEASURED, "key", "instance", "settings", "planned", "utilization")
CSV_OPENING = ",".join(_RUN).encode()


def results_csv(rows: Iterable[Row]) -> str:
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerow(_COLUMNS)
    for row in rows:
        record = {**row["settings"], **row, **_derived(row)}
        writer.writerow(_cell(record[column]) for column in _COLUMNS)
    text = out.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text if text.isascii() else f"\ufeff{text}"


def _derived(row: Row) -> dict[str, Any]:
    rest = {key: value for key, value in row["settings"].items() if key not in (*_RUN, *_SETTINGS)}
    return {
        "solved": str(solved(row)).lower(),
        "asleep": asleep(row) if has_plan(row) else None,
        "peak_planned": max(peaks(row, planned=True), default=None),
        "peak_others": max(peaks(row, planned=False), default=None),
        "planned": len(row["planned"]),
        "other_settings": json.dumps(rest, sort_keys=True),
    }


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.10g}"
    return spreadsheet_safe(value) if isinstance(value, str) else value


def is_export(path: Path, opening: bytes = CSV_OPENING) -> bool:
    """Whether ``bench-report`` wrote this file, by how it starts."""
    try:
        with path.open("rb") as file:
            return file.read(len(opening) + 3).removeprefix(codecs.BOM_UTF8).startswith(opening)
    except OSError:
        return False
