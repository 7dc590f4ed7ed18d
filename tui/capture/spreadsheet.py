"""CSV that a spreadsheet can open safely."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from tui.devices.numbers import format_value
from tui.protocols.model import Value
from tui.storage.files import create, writing
from tui.text import printable


class CsvFile:
    """A new file, flushed row by row, in which text cannot become a formula."""

    def __init__(self, path: Path, columns: Iterable[str]) -> None:
        self._path = path
        self._file = create(path)
        self._writer = csv.writer(self._file)
        self.write(columns)

    def write(self, row: Iterable[Value]) -> None:
        with writing(self._path):
            self._writer.writerow(map(_cell, row))
            self._file.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with writing(self._path):
            self._file.close()


def _cell(value: Value) -> str:
    if not isinstance(value, str):
        return "" if value is None else format_value(value)
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
