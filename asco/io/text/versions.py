"""The `format` of asco's files: their kind, and the version of that kind."""

import re
from collections.abc import Mapping
from typing import Any

from asco.errors import InputError
from asco.io.text.problems import shown

INSTANCE_KIND, RESULT_KIND = "asco-instance", "asco-result"
VERSIONS = {INSTANCE_KIND: (1, 2, 3), RESULT_KIND: (1, 2)}


def format_name(kind: str, *, is_fleet: bool, needs_third: bool = False) -> str:
    """The lowest version that will do, so that earlier releases read all that they can."""
    return f"{kind}/{3 if needs_third else 2 if is_fleet else 1}"


def stated_version(document: Mapping[str, Any], kind: str, source: str) -> int | None:
    """Refuse a file of another kind, or of a later version than this release knows."""
    if (stated := document.get("format")) is None:
        return None
    found = re.fullmatch(rf"{kind}/([1-9]\d{{0,8}})", stated) if isinstance(stated, str) else None
    if found and int(found[1]) in VERSIONS[kind]:
        return int(found[1])
    known = " or ".join(f"'{kind}/{version}'" for version in VERSIONS[kind])
    if found:
        fix = f"this release reads {known}; upgrade asco"
    else:
        fix = f"a file of format {known} is needed here; check the order of the arguments"
    raise InputError(f"{source}: format: is {shown(stated)}, but {fix}")
