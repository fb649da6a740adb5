"""From sacct's lines to rows.

sacct quotes nothing, so a job's name or command may hold the delimiter and line breaks. The kinds
of the other fields then tell where it ends.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

from asco.errors import InputError
from asco.io.tables.grids import ROWS_SEARCHED, Grid, NumberedRow, first_rows, strict_rows
from asco.io.tables.headers import Layout, match_header
from asco.io.tables.sources import TextFile
from asco.io.text.problems import shown
from asco.io.text.reading import Reading
from asco.io.traces.slurm_fields import is_sacct_header, kind_of
from asco.io.traces.trace import Skip, Trace

_MOST_LINES = 1_000
_MOST_SURPLUS = 300
_FIRST_DELIMITER = re.compile(r"\s*[A-Za-z]+([^A-Za-z\"]{1,10})[A-Za-z]")

Line = tuple[int, Sequence[str]]


def find_header(text: str) -> tuple[int, list[str], str] | None:
    """The number of the line with sacct's header, its cells and their delimiter."""
    found = [
        (number, cells, mark)
        for mark, rows in first_rows(text).items()
        for number, row in rows
        if mark != " " and is_sacct_header(cells := list(map(str, row)))
    ]
    # --delimiter takes any text, which is then what follows the first header.
    for number, line in enumerate(_lines(text[:200_000])[:ROWS_SEARCHED], 1):
        if (start := _FIRST_DELIMITER.match(line)) and (mark := start[1].strip(" ") or " "):
            cells = line.split() if mark == " " else line.split(mark)
            if is_sacct_header(cells) and all(re.fullmatch(r" *\w* *", cell) for cell in cells):
                found.append((number, cells, mark))
    # Of exports that were joined, the first has the header, even if a later one is wider.
    return max(found, key=lambda header: (-header[0], len(header[1]), len(header[2])), default=None)


def split_rows(
    file: TextFile,
    found: tuple[int, list[str], str],
    layout: Layout,
    reading: Reading,
    trace: Trace,
) -> Grid:
    top, header, delimiter = found

    def splitter(titles: Sequence[str]) -> _Splitter:
        used = match_header(titles, layout, reading, is_found=True).positions.values()
        return _Splitter(titles, delimiter, used)

    def rows() -> Iterator[NumberedRow]:
        lines, current, at = _split_lines(file, top, delimiter), splitter(header), 0
        while at < len(lines):
            number, cells = lines[at]
            if not any(map(str.strip, cells)):
                at += 1
            elif _is_header(cells):
                current, at = splitter(cells), at + 1
                yield number, cells
            else:
                cells, at = current.record(lines, at)
                try:
                    yield number, current.settled(cells)
                except Skip as skip:
                    trace.skip(skip, number)

    return Grid(file.name, header, top, rows(), delimiter)


class _Splitter:
    """Fits the pieces between delimiters to a header, of which the columns `used` matter."""

    def __init__(self, header: Sequence[str], delimiter: str, used: Collection[int]) -> None:
        self.delimiter, self.used, self.header = delimiter, set(used), header
        self.kinds = [kind_of(title, delimiter) for title in header]
        self.leading = [*takewhile(lambda kind: kind.pattern, self.kinds)]

    def record(self, lines: Sequence[Line], at: int) -> tuple[Sequence[str], int]:
        """The pieces of the record that begins at a line, and where the next one begins."""
        pieces, best = lines[at][1], (lines[at][1], at + 1)
        is_whole: bool | None = None
        for end in range(at + 1, min(len(lines), at + _MOST_LINES)):
            following = lines[end][1]
            if len(self.leading) == len(self.kinds) or self._begins_record(following):
                break
            if is_whole is None:
                if not self._opens(pieces):
                    break
                is_whole = bool(self._readings(pieces))
            # A record can look whole and yet go on, but not into what may be a damaged record.
            if is_whole and (self._is_cut_short(following) or self._is_full(following)):
                break
            pieces = [*pieces[:-1], f"{pieces[-1]}\n{following[0]}", *following[1:]]
            if len(pieces) > len(self.kinds) + _MOST_SURPLUS:
                break
            if self._readings(pieces):
                best, is_whole = (pieces, end + 1), True
        return best

    def settled(self, pieces: Sequence[str]) -> Sequence[str]:
        width = len(self.kinds)
        if len(pieces) == width:
            return pieces
        readings = self._readings(pieces)
        if len(readings) == 1:
            return readings[0]
        if readings:
            one, other = readings
            at = next(at for at in sorted(self.used) if one[at] != other[at])
            raise Skip(
                "can be split in more than one way",
                f"{self.header[at]} could be {shown(one[at])} or {shown(other[at])}; export it "
                "with a --delimiter that no field holds",
            )
        if len(pieces) > width and not any(pieces[width:]):
            return pieces[:width]
        raise Skip(
            "not as many fields as the header",
            f"{shown(self.delimiter.join(pieces))} has {len(pieces)}, not {width}",
        )

    def _opens(self, pieces: Sequence[str]) -> bool:
        """Whether a line starts as a record does."""
        has_enough = len(pieces) > len(self.leading) and any(pieces)
        return has_enough and all(k.fits(p) for k, p in zip(self.leading, pieces, strict=False))

    def _is_cut_short(self, pieces: Sequence[str]) -> bool:
        """Whether a line starts as a record does, up to a last piece that may be incomplete."""
        fits = [kind.fits(piece) for kind, piece in zip(self.leading, pieces[:-1], strict=False)]
        return self._opens(pieces) or (bool(fits) and all(fits) and any(pieces))

    def _is_full(self, pieces: Sequence[str]) -> bool:
        return len(pieces) >= len(self.kinds)

    def _begins_record(self, pieces: Sequence[str]) -> bool:
        if self._is_full(pieces) or len(self.leading) > 1:
            return self._opens(pieces) or _is_header(pieces)
        return _is_header(pieces)

    def _readings(self, pieces: Sequence[str]) -> list[tuple[str, ...]]:
        """Up to two ways to fill the columns that differ in a column that is used."""
        surplus = len(pieces) - len(self.kinds)
        if not 0 <= surplus <= _MOST_SURPLUS:
            return []
        # By the count of pieces taken so far, and by the cells of the columns that are used.
        ways: dict[int, dict[tuple[str, ...], tuple[str, ...]]] = {0: {(): ()}}
        for column, kind in enumerate(self.kinds):
            before, ways = ways, {}
            for start, readings in before.items():
                last = column + 1 + surplus if kind.holds_delimiter else start + 1
                for end in range(start + 1, last + 1):
                    if kind.fits(text := self.delimiter.join(pieces[start:end])):
                        longer = ways.setdefault(end, {})
                        for key, cells in readings.items():
                            if len(longer) < 2:
                                longer[(*key, text) if column in self.used else key] = (
                                    *cells,
                                    text,
                                )
        return list(ways.get(len(pieces), {}).values())


def _is_header(cells: Sequence[str]) -> bool:
    return not any(map(str.isdigit, "".join(cells))) and is_sacct_header(cells)


def _lines(text: str) -> list[str]:
    """Unlike `splitlines`, this leaves a form feed in a job's name alone."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _split_lines(file: TextFile, top: int, delimiter: str) -> list[Line]:
    """Quotes count only in a file that went through a spreadsheet or a CSV writer."""
    lines = _lines(file.text)
    is_quoted = '"' in lines[top - 1]
    if is_quoted or (delimiter in (",", ";", "\t") and '"' in file.text):
        try:
            rows = strict_rows(file.text, delimiter, file.name, top)
            return [(number, list(map(str, row))) for number, row in rows]
        except InputError:
            if is_quoted:
                raise
    mark = None if delimiter == " " else delimiter
    return [(n, line.split(mark) or [""]) for n, line in enumerate(lines[top:], top + 1)]
