"""What every benchmark shares: its seeds, its options, and the form of what it prints."""

import argparse
import math
import os
import platform
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

FIRST_SEED = 1001
"""No seed from here on was used for tuning. Keep it so: tune on seeds below 1000."""

_PACKAGES = ("asco", "highspy", "numba", "ortools", "pulp", "pyjobshop")


def fail(message: str) -> NoReturn:
    argparse.ArgumentParser().exit(2, f"error: {message}\n")


def require(package: str) -> None:
    if find_spec(package) is None:
        fail(f"{package} is not installed; in the repository, run `pip install '.[benchmarks]'`")


def new_parser(description: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"give 1 or more, not {text}")
    return int(text)


def seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"give a number of seconds above 0, not {text}")
    return float(text)


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no regular expression: {error}") from None


def folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(
            f"there is no folder {text}; see docs/concepts/benchmarks.md"
        )
    return Path(text)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], words: int = 1) -> str:
    """A table whose first columns hold `words`, and the others figures."""
    head, *body = (f"| {' | '.join(map(str, line))} |\n" for line in (header, *rows))
    return "".join([head, "|---" * words, "|--:" * (len(header) - words), "|\n", *body])


def machine() -> str:
    """The hardware and versions that figures were measured on."""
    processor = platform.processor() or platform.machine()
    if (details := Path("/proc/cpuinfo")).exists():
        models = [line for line in details.read_text().splitlines() if "model name" in line]
        processor = models[0].partition(":")[2].strip() if models else processor
    parts = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            parts.append(f"{package} {version(package)}")
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(parts)}."
