"""Reads the solution files of HiGHS, CBC, SCIP, GLPK, Gurobi and CPLEX, telling them by content."""

import json
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from xml.etree import ElementTree

from asco.errors import InputError


@dataclass(frozen=True)
class Solution:
    """What a solution file states, none of it checked yet.

    `values` are by column name, and may leave out zeros; or by position, in a format without
    names; or None, where the solver says that it has no solution.
    """

    solver: str | None
    status: str | None
    objective: float | None
    values: Mapping[str, float] | Sequence[float] | None


class _DamagedError(ValueError):
    """The file began as a known format, but does not go on as one."""


def parse_solution(text: str) -> Solution:
    """Raises InputError, without the file's name, if the text is no whole solution file."""
    text = text.replace("\r\n", "\n").strip()
    if not text:
        raise InputError("it is empty: the solver wrote no solution; see the solver's log")
    for opening, parse in _FORMATS:
        if re.match(opening, text):
            try:
                return parse(text)
            except (ValueError, LookupError, TypeError, ElementTree.ParseError) as error:
                cause = f" ({error})" if isinstance(error, _DamagedError) else ""
                raise InputError(
                    f"it is truncated or damaged{cause}; have the solver write it again"
                ) from error
    raise InputError(
        "it is not a solution file of HiGHS, CBC, SCIP, GLPK, Gurobi or CPLEX; "
        "give the file that the solver wrote, not its log or the model"
    )


def _highs_raw(text: str) -> Solution:
    status = _needed(r"\AModel status\n(.*)", text)[1]
    if _needed(r"^# Primal solution values\n(None|Feasible|Infeasible)$", text)[1] == "None":
        return Solution("highs", status, None, None)
    columns = _needed(r"^# Columns (-?\d+).*\n", text)
    count = int(columns[1])  # Negative in the sparse style, which lists no rows.
    lines = text[columns.end() :].split("\n")
    if len(lines) < abs(count):
        raise _DamagedError(f"it lists {len(lines)} of {abs(count)} columns")
    if count > 0:
        rows = int(_needed(r"^# Rows (\d+)$", text)[1])
        if len(lines) <= count + rows:
            raise _DamagedError("it ends among the rows")
    values = _by_name(lines[: abs(count)], name=0, value=1)
    return Solution("highs", status, _stated(r"^Objective (\S+)", text), values)


def _highs_pretty(text: str) -> Solution:
    status = _needed(r"^Model status: (.*)", text)[1]
    lines = text[: _needed(r"^Rows$", text).start()].splitlines()[2:]
    values = {}
    for line in lines:
        _, *fields, name = line.split()
        numbers = [field for field in fields if re.match(r"[-+\d]|inf", field)]
        if len(numbers) < 3:  # Only the two bounds.
            return Solution("highs", status, None, None)
        values[name] = _number(numbers[2])
    return Solution("highs", status, _stated(r"^Objective value: (\S+)", text), values)


def _cbc(text: str) -> Solution:
    head, *lines = text.replace("**", " ").split("\n")
    status, objective = head.split(" - objective value")
    # After these, CBC lists the last point of its relaxation as if it were a solution.
    if re.search(r"infeasible|unbounded|no integer solution", status, re.IGNORECASE):
        return Solution("cbc", status, None, None)
    # With `printingOptions all` the rows come first, and the numbering starts again after them.
    steps = pairwise(int(line.split()[0]) for line in lines)
    first = max((at for at, (a, b) in enumerate(steps, start=1) if b <= a), default=0)
    return Solution("cbc", status, float(objective), _by_name(lines[first:], name=1, value=2))


def _cbc_csv(text: str) -> Solution:
    lines = text.replace("**", " ").replace(",", " ").split("\n")[1:]
    return Solution("cbc", None, None, _by_name(lines, name=0, value=1))


def _scip(text: str) -> Solution:
    status = _found(r"^solution status: (.*)", text)
    if re.search(r"^no solution available", text, re.MULTILINE):
        return Solution("scip", status or "no solution available", None, None)
    objective = _needed(r"^objective value: *(\S+)", text)
    values = _by_name(text[objective.end() :].split("\n"), name=0, value=1)
    return Solution("scip", status, float(objective[1]), values)


def _glpk_raw(text: str) -> Solution:
    _, kind, _, columns, state, *_, objective = _needed(r"^s .*", text)[0].split()
    status = _found(r"^c Status: +(.*)", text)
    if state not in ("o", "f"):
        return Solution("glpk", status, None, None)
    _needed(r"^e o f$", text)
    field = 3 if kind == "bas" else 2
    values = [_number(line.split()[field]) for line in text.split("\n") if line.startswith("j ")]
    if len(values) != int(columns):
        raise _DamagedError(f"it lists {len(values)} of {columns} columns")
    return Solution("glpk", status, float(objective), values)


def _glpk_report(text: str) -> Solution:
    status = _needed(r"^Status: +(.*)", text)[1]
    if re.search(r"EMPTY|UNDEFINED|INFEASIBLE|UNBOUNDED", status):
        return Solution("glpk", status, None, None)
    _needed(r"^End of output$", text)
    table = text[_needed(r"^ +No\. Column name.*\n.*\n", text).end() :].split("\n\n")[0]
    # A long name pushes the rest of its entry to the next line.
    entries = re.findall(r"^ {0,5}\d+ (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)", table, re.MULTILINE)
    values = {name: _number(value) for name, value in entries}
    return Solution("glpk", status, _stated(r"^Objective: .*?(\S+) \(M", text), values)


def _gurobi_json(text: str) -> Solution:
    document = json.loads(text)
    if "SolutionInfo" not in document:
        raise _DamagedError("JSON is read only as Gurobi writes it, with SolutionInfo")
    info = document["SolutionInfo"]
    code = int(info["Status"])
    status = {2: "optimal", 3: "infeasible", 9: "time limit"}.get(code, f"status {code}")
    if "Vars" not in document:
        return Solution("gurobi", status, None, None)
    values = {column["VarName"]: _number(column["X"]) for column in document["Vars"]}
    return Solution("gurobi", status, float(info["ObjVal"]), values)


def _cplex(text: str) -> Solution:
    # In a file of several solutions the first is the incumbent.
    solution = next(ElementTree.fromstring(text).iter("CPLEXSolution"), None)
    if solution is None:
        raise _DamagedError("XML is read only as CPLEX writes it, with a CPLEXSolution")
    header = next((element.attrib for element in solution.iter("header")), {})
    objective = float(header["objectiveValue"]) if "objectiveValue" in header else None
    columns = (element.attrib for element in solution.iter("variable"))
    values = {column["name"]: _number(column["value"]) for column in columns}
    return Solution("cplex", header.get("solutionStatusString"), objective, values)


def _pairs(text: str) -> Solution:
    """Gurobi's .sol and .mst, and any other list of names and values."""
    is_gurobi = re.match(r"# (Solution for model|Objective value|MIP start)", text)
    objective = _stated(r"^(?:# Objective value =|=obj=) +(\S+)", text)
    lines = (line for line in text.split("\n") if not line.startswith(("#", "=obj=")))
    values = _by_name(lines, name=0, value=1)
    return Solution("gurobi" if is_gurobi else None, None, objective, values)


_FORMATS: list[tuple[str, Callable[[str], Solution]]] = [
    (r"Model status", _highs_raw),
    (r"Columns\n", _highs_pretty),
    (r".* - objective value", _cbc),
    (r"name,solution", _cbc_csv),
    (r"solution status:|objective value:|no solution available", _scip),
    (r"c Problem:|s (mip|bas|ipt) ", _glpk_raw),
    (r"Problem:", _glpk_report),
    (r"\{", _gurobi_json),
    (r"<", _cplex),
    (r"#|=obj=|\S+[ \t]+[-+]?\d\S*(\n|$)", _pairs),
]


def _by_name(lines: Iterable[str], *, name: int, value: int) -> dict[str, float]:
    values = {}
    for fields in filter(None, map(str.split, lines)):
        if len(fields) <= value:
            raise _DamagedError(f"the line {' '.join(fields)[:40]!r} has no value")
        if fields[name] in values:
            raise _DamagedError(f"it lists {fields[name]} twice")
        values[fields[name]] = _number(fields[value])
    return values


def _number(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise _DamagedError(f"{str(text)[:40]!r} is not a finite number")


def _needed(pattern: str, text: str) -> re.Match[str]:
    if match := re.search(pattern, text, re.MULTILINE):
        return match
    raise _DamagedError("it ends early")


def _found(pattern: str, text: str) -> str | None:
    match = re.search(pattern, text, re.MULTILINE)
    return match[1] if match else None


def _stated(pattern: str, text: str) -> float | None:
    found = _found(pattern, text)
    return None if found is None else float(found)
