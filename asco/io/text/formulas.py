"""Text in spreadsheet cells, which must never run as a formula."""

import re

# Leading apostrophes count too, so that `plain_cell` can undo the guard exactly.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")


def safe_cell(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def plain_cell(text: str) -> str:
    """The inverse of `safe_cell`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
