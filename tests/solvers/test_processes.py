"""Child processes: their messages, their limits and their end."""

import os
import select
import sys
from importlib import import_module
from pathlib import Path

import pytest

from asco.solvers.processes import Child, ChildDiedError, Pool, start_detached

PROGRAMS = """
import os, subprocess, sys, time
from asco.solvers.processes import Child, Parent

def evaluate(folder=None):
    parent = Parent(folder)
    while True:
        parent.send(eval(parent.receive()))

def hang(folder):
    parent = Parent(folder)
    with open("alive", "w") as alive:
        program = subprocess.Popen(["sleep", "60"], stdout=alive)
        parent.send(folder)
        program.wait()

def start_one_that_hangs():
    parent = Parent()
    parent.send(Child(hang, with_folder=True).receive(60))
    parent.receive()

def sleep(seconds):
    time.sleep(float(seconds))
"""

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs sessions, forks and named pipes")


@pytest.fixture
def programs(tmp_path, monkeypatch):
    """A module that a child can find only through this process's `sys.path`."""
    (tmp_path / "child_programs.py").write_text(PROGRAMS)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    yield import_module("child_programs")
    del sys.modules["child_programs"]


@pytest.fixture
def all_ended(programs):
    """Says whether all that held the pipe `alive` open have ended."""
    os.mkfifo("alive")
    alive = os.open("alive", os.O_RDONLY | os.O_NONBLOCK)
    yield lambda seconds: bool(select.select([alive], [], [], seconds)[0])
    os.close(alive)


def test_printing_and_reading_do_not_disturb_the_messages(programs, capfd):
    for quiet, printed in ((False, "noise\n"), (True, "")):
        child = Child(programs.evaluate, quiet=quiet)
        child.send("print('noise') or sys.stdin.read()")
        assert child.receive(60) == ""
        child.end()
        assert capfd.readouterr() == ("", printed)


@pytest.mark.parametrize(("code", "number"), [("os._exit(7)", 7), ("1 / 0", 1)])
def test_a_child_that_dies_gives_its_exit_code(programs, code, number):
    child = Child(programs.evaluate, quiet=True)
    for _ in range(2):
        child.send(code)
        with pytest.raises(ChildDiedError, match=f"exit code {number}"):
            child.receive(60)


@posix_only
def test_a_child_that_hangs_is_ended_with_its_program_and_its_folder(programs, all_ended):
    child = Child(programs.hang, with_folder=True)
    folder = Path(child.receive(60))
    with pytest.raises(TimeoutError):
        child.receive(0.05)
    assert (folder.exists(), all_ended(0)) == (True, False)
    child.end()
    assert (folder.exists(), all_ended(30)) == (False, True)


@posix_only
def test_a_child_ends_when_its_parent_is_killed(programs, all_ended):
    parent = Child(programs.start_one_that_hangs)
    folder = Path(parent.receive(60))
    parent.end()  # The signal does not reach the session of its child.
    assert all_ended(30)
    assert not folder.exists()


@posix_only
def test_a_pool_reuses_a_child_only_if_it_is_alive_and_its_own(programs, monkeypatch):
    pool = Pool(lambda: Child(programs.evaluate))
    pool.keep(child := pool.take())
    with monkeypatch.context() as fork:
        fork.setattr(os, "getpid", lambda: -1)
        pool.end_idle()
    assert pool.take() is child
    child.end()
    pool.keep(child)
    other = pool.take()
    assert other is not child
    other.end()


def test_a_detached_process_ends_itself_at_its_limit(programs):
    assert start_detached(programs.sleep, "60", 0.1).wait(30) == 1
