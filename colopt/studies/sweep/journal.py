"""Keep a sweep's finished rows on disk, so that it can go on after being killed."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from colopt.case.errors import InputError

Rows = dict[int, dict[str, Any]]


class Journal:
    """A line that names the sweep, and then one for each batch of rows. A torn line is dropped."""

    def __init__(self, table: str | os.PathLike[str], fingerprint: str) -> None:
        self.path = Path(f"{os.fspath(table)}.resume")
        self._head = json.dumps({"format_version": 1, "sweep": fingerprint}).encode() + b"\n"

    def replay(self) -> Iterator[Rows]:
        whole = 0
        try:
            with self.path.open("a+b") as file:
                file.seek(0)
                for line in file:
                    if not line.endswith(b"\n"):
                        break
                    if not whole and line != self._head:
                        raise InputError(
                            f"{self.path}: this holds part of another sweep. Finish that one, "
                            "delete this file, or write to another name."
                        )
                    if whole:
                        yield {int(index): row for index, row in json.loads(line).items()}
                    whole += len(line)
                file.truncate(whole)
                file.write(b"" if whole else self._head)
        except (OSError, json.JSONDecodeError, UnicodeDecodeError) as error:
            raise self._unusable(error) from None

    def add(self, rows: Rows) -> None:
        try:
            with self.path.open("ab") as file:
                file.write(json.dumps(rows).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._unusable(error) from None

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"{self.path}: cannot be used ({getattr(error, 'strerror', None) or error}). Make room "
            "for it, or delete it to start again."
        )

    def finish(self) -> None:
        self.path.unlink(missing_ok=True)
