"""The file to which a campaign appends its rows, and from which it resumes.

It is CSV, or a JSON list with a row on each line. A kill can tear only the last row, which is
dropped when the file is next opened.
"""

import csv
import io
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from operator import attrgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from pydantic import TypeAdapter

from asco.analysis.campaign.cases import DIGEST_LENGTH
from asco.analysis.gap_row import GapRow
from asco.analysis.records import columns, document
from asco.errors import InputError
from asco.io.text.files import check_writable, write_text
from asco.io.text.formulas import plain_cell, safe_cell

_ROW = TypeAdapter(GapRow)
_JSON_END = "\n]\n"
_BETWEEN_ROWS = re.compile(r"[\s,]*")


class Saved(NamedTuple):
    """`fingerprint` stands for all that the row was made from."""

    row: GapRow
    fingerprint: str


def csv_text(records: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(map(_cell, record) for record in records)
    return text.getvalue()


def is_csv(path: Path) -> bool:
    """Whether the name asks for CSV, as against JSON."""
    if path.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"{path}: cannot tell the format; end the name with .csv or .json")
    return path.suffix.lower() == ".csv"


def read_rows(path: Path) -> list[Saved]:
    parse = _csv_records if is_csv(path) else _json_records
    try:
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
        return [
            Saved(_ROW.validate_python(_with_infinities(record)), record["fingerprint"])
            for record in (parse(text) if text.strip() else ())
        ]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, TypeError, RecursionError, csv.Error):
        raise InputError(
            f"{path}: exists, but does not hold rows as `asco gap` writes them; "
            "choose another name, or overwrite it with --restart"
        ) from None


class RowsFile:
    """Nothing is changed until `start`. While it is open, no other campaign can use the file.

    `fleet` and `certified` say which optional columns the rows to come may need.
    """

    def __init__(
        self, path: Path, *, restart: bool = False, fleet: bool = False, certified: bool = False
    ) -> None:
        self.path = path
        self._is_csv = is_csv(path)
        check_writable(path)
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is no ordinary file; name one, or use --json")
        self._file = self._locked() if path.exists() else None
        try:
            self.saved = read_rows(path) if self._file and not restart else []
        except InputError:
            self.close()
            raise
        rows = (saved.row for saved in self.saved)
        self._columns = columns(GapRow, rows, fleet=fleet, certified=certified)

    def start(self) -> None:
        """Write the file afresh, without any torn row."""
        if self._is_csv:
            text = csv_text([[*self._columns, "fingerprint"]]) + self._text(self.saved)
        else:
            text = "[" + self._text(self.saved).removeprefix(",")
        if sys.platform == "win32":  # It cannot replace a file that is open.
            self.close()
        write_text(self.path, text)
        self.close()
        self._file = self._locked()

    def append(self, rows: list[Saved]) -> None:
        """If this fails, `move_to` can still write every row."""
        assert self._file is not None
        text = self._text(rows) if self.saved else self._text(rows).removeprefix(",")
        self.saved += rows
        needed = {*self._columns, *columns(GapRow, (saved.row for saved in rows))}
        if self._is_csv and len(needed) > len(self._columns):
            self._columns = [own.name for own in fields(GapRow) if own.name in needed]
            self.start()
            return
        try:
            self._file.seek(0 if self._is_csv else -len(_JSON_END), os.SEEK_END)
            self._file.truncate()
            self._file.write(text.encode(errors="backslashreplace"))
            self._file.flush()
            os.fsync(self._file.fileno())
            # An open file takes rows without complaint after it was deleted or replaced.
            is_in_place = os.path.samestat(os.fstat(self._file.fileno()), self.path.stat())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from error
        if not is_in_place:
            raise InputError(f"{self.path}: cannot be written: another file has taken its place")

    def move_to(self, path: Path) -> None:
        """Write all rows to another file of the same format, and go on there."""
        self.path = path
        self.start()

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):  # Only what `append` failed to write can be left to flush.
                self._file.close()

    def _text(self, rows: list[Saved]) -> str:
        if self._is_csv:
            cells = attrgetter(*self._columns)
            return csv_text((*cells(row), fingerprint) for row, fingerprint in rows)
        records = (document(row) | {"fingerprint": fingerprint} for row, fingerprint in rows)
        return (
            "".join(f",\n{json.dumps(record, allow_nan=False)}" for record in records) + _JSON_END
        )

    def _locked(self) -> BinaryIO:
        file = self.path.open("r+b")
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                file.close()
                raise InputError(
                    f"{self.path}: another campaign is writing to it; wait, or choose another name"
                ) from None
            except OSError:
                pass  # Some network file systems have no locks.
        return file


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False) if value else ""
    return safe_cell(value) if isinstance(value, str) else value


def _csv_records(text: str) -> Iterator[dict[str, Any]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    header, *records = csv.reader(io.StringIO(text, newline=""))
    known = [own.name for own in fields(GapRow)]
    if header[-1:] != ["fingerprint"] or not set(header[:-1]) <= set(known):
        raise ValueError("foreign columns")
    records = [record for record in records if record]
    if records and (len(records[-1]) < len(header) or len(records[-1][-1]) < DIGEST_LENGTH):
        records.pop()
    for cells in records:
        record: dict[str, Any] = {
            name: plain_cell(cell) for name, cell in zip(header, cells, strict=True) if cell
        }
        yield record | {"violations": json.loads(record.get("violations", "[]"))}


def _json_records(text: str) -> Iterator[dict[str, Any]]:
    text, decoder, at = text.strip(), json.JSONDecoder(), 1
    if not text.startswith("["):
        raise ValueError("no list")
    while between := _BETWEEN_ROWS.match(text, at):
        try:
            record, at = decoder.raw_decode(text, between.end())
        except ValueError:
            rest = text[between.end() :]
            is_torn = "\n" not in rest and '{"instance": '.startswith(rest[:13])
            if rest == "]" or is_torn:
                return
            raise
        yield record


def _with_infinities(record: Mapping[str, Any]) -> dict[str, Any]:
    """Where a gap was measured, null can only have been infinity."""
    record = {**record}
    names = ["cost_gap", "placement_gap"] if record["outcome"] == "scored" else []
    if record.get("split_proved") is not None:
        names += ["selection_cost_gap", "scheduling_cost_gap"]
    return record | {name: math.inf for name in names if record.get(name) is None}
