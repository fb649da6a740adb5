"""Reference instances and traces, which lie beside the project and may be absent."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "instances").is_dir(),
    reason="the reference instances and traces are not beside the project",
)
