"""JSON text: parsed with clear errors, and laid out one record a line."""

import json
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from asco.errors import InputError
from asco.io.text.problems import shown
from asco.problem.instance import MAX_JOBS

MAX_BRACKETS = 20_000_000

_JSON_START = re.compile(r'\s*(\{|\[\s*[\[{\]"]|//|/\*)')
# A record on each line, as logs and streaming services write them.
_JSON_LINES = re.compile(r'\s*\{(?! *"format")[^\n]*\}[ \r]*\n\s*\{')
_SYNTAX_FIXES = (
    (r",\s*[\]}]|[\]}]", "remove the comma before the closing bracket, or add the missing value"),
    (r"//|/\*|#", "remove the comment; JSON has none"),
    (r"['\u2018\u2019\u201c\u201d]", 'use straight double quotes (")'),
    (r"```", "remove the Markdown fence around it"),
    (r"True|False|None", "write true, false or null"),
    (r"\s*\Z", "the file ends too soon; save or copy it again"),
)
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def is_json(text: str, source: str) -> bool:
    return source.lower().endswith((".json", ".json.gz")) or bool(_JSON_START.match(text))


def parse_json(text: str, source: str) -> Any:
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty; save or copy it again")

    # Counting is quick; parsing such a file would take long, and gigabytes.
    if text.count('"arrival":') > MAX_JOBS:
        raise InputError(f"{source}: has more than the limit of {MAX_JOBS:,} jobs; split it")
    if text.count("[") + text.count("{") > MAX_BRACKETS:
        raise InputError(
            f"{source}: has more than the limit of {MAX_BRACKETS:,} lists and objects; split it"
        )

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            [(field, _)] = Counter(field for field, _ in pairs).most_common(1)
            owner = record.get("name", record.get("job"))
            place = source if owner is None else f"{source}: {shown(owner)}"
            raise InputError(f"{place}: {shown(field)} is given twice; keep one")
        return record

    if _JSON_LINES.match(text):
        text = "[" + re.sub(r"(?<=\})[ \r]*(?=\n\s*\{)", ",", text) + "]"
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 200]
        fixes = (fix for pattern, fix in _SYNTAX_FIXES if re.match(pattern, rest))
        fix = next(fixes, f"check the commas, quotes and brackets before {shown(rest[:20])}")
        raise InputError(
            f"{source}: line {error.lineno}, column {error.colno}: "
            f"not valid JSON ({error.msg}); {fix}"
        ) from None
    except RecursionError:
        raise InputError(
            f"{source}: brackets are nested too deeply; asco's files need 5 levels at most"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits; shorten it") from None


def format_json(document: Mapping[str, Any]) -> str:
    """One line a field, and one a list item, so that files are easy to read and to compare."""

    def laid_out(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(_encode, value)) + "\n ]"
        return _encode(value)

    fields = (f" {_encode(field)}: {laid_out(value)}" for field, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def compact(number: float) -> float:
    """A whole number without its `.0`; any other as it is."""
    number = float(number)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number
