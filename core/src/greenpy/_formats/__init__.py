"""The built-in file formats, offered through the same hook as any other."""

from greenpy._plugins.hooks import hookimpl
from greenpy._plugins.offers import Format


@hookimpl
def greenpy_formats() -> list[Format]:
    return [
        Format(
            "repetita",
            "REPETITA's .graph and .demands files",
            "greenpy._formats.repetita:recognizes",
            "greenpy._formats.repetita:read",
        ),
    ]
