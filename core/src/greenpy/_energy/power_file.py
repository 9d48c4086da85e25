"""A table of the user's own power figures."""

import csv
from pathlib import Path

from greenpy._energy.model import PowerModel
from greenpy._errors import InputError
from greenpy._files import StrPath


def load_power(path: StrPath) -> PowerModel:
    """Read a table with the columns speed, port and optic, in watts per end of a connection."""
    factors = {"M": 1e6, "G": 1e9, "T": 1e12}
    try:
        rows = csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines())
        figures = {
            float(row["speed"][:-1]) * factors[row["speed"][-1]]: (
                float(row["port"]),
                float(row["optic"]),
            )
            for row in rows
        }
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path}: cannot read power figures. Write speed,port,optic and rows like 10G,0.55,1."
        ) from error
    return PowerModel(figures, str(path))
