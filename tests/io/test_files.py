import gzip
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from asco.io.text import files
from asco.io.text.files import atomic_write, check_writable, read_text, write_text
from asco.io.text.formulas import plain_cell, safe_cell
from tests.io.samples import error_of, save

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")


def test_an_interrupted_write_leaves_the_old_file_and_no_litter():
    def interrupted():
        with atomic_write(save("out", "old")) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert os.listdir() == ["out"]
    assert read_text("out") == "old"


@posix_only
def test_a_write_keeps_the_mode_and_the_link():
    os.chmod(save("real", "old"), 0o640)
    os.symlink("real", "link")
    write_text("link", "new")
    assert Path("link").is_symlink()
    assert (read_text("real"), os.stat("real").st_mode & 0o777) == ("new", 0o640)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_text("pipe", "hello")
    assert os.read(reader, 10) == b"hello"
    os.close(reader)


def test_unwritable_paths_are_refused_beforehand():
    assert "there is no folder absent" in error_of(check_writable, "absent/out.json")
    assert "it is a folder" in error_of(check_writable, ".")
    assert "also an input" in error_of(check_writable, "a", inputs=["./a"])
    assert os.listdir() == []


def test_unreadable_files(monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 2**20)
    packed = gzip.compress(b" " * 2**21)
    assert "no such file" in error_of(read_text, "absent")
    assert "limit of 1 MB" in error_of(read_text, save("large", b" " * 2**21))
    assert "limit of 1 MB" in error_of(read_text, save("large.gz", packed))
    assert "damaged" in error_of(read_text, save("cut.gz", packed[:50]))
    assert "not a text file" in error_of(read_text, save("image", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"))


@given(st.text("'=+-@\t a", max_size=5))
def test_a_cell_is_never_a_formula_and_can_be_restored(text):
    assert not safe_cell(text).lstrip(" ").startswith(("=", "+", "-", "@", "\t"))
    assert plain_cell(safe_cell(text)) == text
