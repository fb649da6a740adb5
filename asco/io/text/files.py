"""Reading files within the size limit, and writing them whole or not at all."""

import io
import os
import stat
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

from asco.errors import InputError
from asco.io.text.encodings import decode

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20


def read_bytes(path: FilePath, most: int | None = None) -> bytes:
    """A file's content, unpacked if it is gzipped. With `most`, it ends one byte after so many."""
    size = (most or MAX_BYTES) + 1
    try:
        with open(path, "rb") as file:
            check_bytes(path, os.fstat(file.fileno()).st_size)
            content = file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file; check the name and the folder") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    check_bytes(path, len(content))
    return _unpacked(path, content, size) if content.startswith(b"\x1f\x8b") else content


def read_text(path: FilePath) -> str:
    return decode(read_bytes(path), str(path), has_option=False)


def check_bytes(path: FilePath, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: holds more than the limit of {MAX_BYTES // 2**20} MB, once unpacked; "
            "split it, or leave out what is not needed"
        )


def check_writable(path: FilePath, *, inputs: Iterable[FilePath] = ()) -> None:
    """Raise InputError now if writing this file would fail, or would replace one of `inputs`."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            problem = "it is a folder; name a file in it"
        elif os.path.exists(path) and not os.access(path, os.W_OK):
            problem = "it is read-only; choose another name"
        elif _is_stream(path):
            return
        elif any(target == Path(os.path.realpath(other)) for other in inputs):
            problem = "it is also an input; choose another name"
        elif not target.parent.is_dir():
            problem = f"there is no folder {Path(path).parent}; create it first"
        elif not os.access(target.parent, os.W_OK | os.X_OK):
            problem = "its folder is read-only; choose another"
        else:
            return
    except OSError as error:
        problem = str(error.strerror)
    raise InputError(f"{path}: cannot be written: {problem}")


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block has ended without error."""
    check_writable(path)
    try:
        if _is_stream(path):
            buffer = io.BytesIO()
            yield buffer
            Path(path).write_bytes(buffer.getvalue())
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8, atomically."""
    with atomic_write(path) as file:
        file.write(text.encode(errors="backslashreplace"))


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".asco-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            yield file
            if not file.closed:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: FilePath) -> bool:
    """Pipes and devices, such as /dev/stdout, must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _unpacked(path: FilePath, packed: bytes, size: int) -> bytes:
    import gzip

    try:
        with gzip.open(io.BytesIO(packed)) as file:
            content = file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error}); fetch it again") from None
    check_bytes(path, len(content))
    return content
