"""From bytes to text, in the encodings that editors, shells and spreadsheets save."""

import codecs
import re

from asco.errors import InputError
from asco.io.text.problems import note, shown

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain .xlsx or CSV",
    b"PK\x03\x04": "a zip archive or a workbook, where text is needed; unpack it, or save as CSV",
    b"\xfd7zXZ": "packed with xz; unpack it first",
    b"BZh91AY": "packed with bzip2; unpack it first",
    b"%PDF-": "a PDF; save the data as CSV or .xlsx",
    b"PAR1\x15": "a Parquet file; save it as CSV, or pass a data frame to asco.from_tables",
}
_RESAVE = "save it as UTF-8"
_OPTION = f"give its code page with --encoding (such as cp1250), or {_RESAVE}"


def decode(
    content: bytes, source: str, code_page: str | None = None, *, has_option: bool = True
) -> str:
    """Unicode is recognised. Anything else is `code_page`, or Windows-1252 with a note."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{source}: this is {kind}")
    if marked := _marked_encoding(content):
        text = _decoded(content, source, marked, "the file is damaged; save it again")
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError as error:
            text = _legacy(
                content, source, code_page, error.start, _OPTION if has_option else _RESAVE
            )
    # DOS tools end a file with Ctrl-Z, and joined files carry marks in the middle.
    text = text.rstrip("\x1a\0").lstrip("\ufeff").replace("\n\ufeff", "\n")
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file; save it as JSON, CSV or .xlsx")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, wide encodings show by where the zero bytes of Latin letters fall.
    head = content[:400]
    zeros = tuple(2 * head[offset::4].count(0) > len(head[offset::4]) for offset in range(4))
    wide: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return wide.get(zeros)


def _legacy(content: bytes, source: str, code_page: str | None, first_odd: int, fix: str) -> str:
    if code_page is not None:
        return _decoded(content, source, code_page, fix)
    if b"\0" in content.rstrip(b"\0"):
        return content.decode("latin-1")
    if not content.decode(errors="ignore").isascii():
        # Part of it is valid UTF-8, which Windows-1252 would garble.
        return _decoded(content, source, "utf-8", fix)
    text = _decoded(content, source, "cp1252", fix)
    before = re.split(r'[\s,;"|]', text[max(0, first_odd - 20) : first_odd])[-1]
    after = re.split(r'[ \t\r\n,;"|]', text[first_odd : first_odd + 20])[0]
    note(
        f"{source}: is not Unicode, and was read as Windows-1252; "
        f"if {shown(before + after)} looks wrong, {fix}"
    )
    return text


def _decoded(content: bytes, source: str, encoding: str, fix: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{source}: line {line}: byte 0x{content[error.start]:02x} is not {encoding}; {fix}"
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"--encoding: {encoding!r} is unknown; give one such as cp1250") from None
