"""Runs the examples of each page, in order, in an empty folder."""

import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import asco
from asco.cli.main import main
from asco.io.traces.squeue import COMMAND

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("models/*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=\"(.+?)\")?\n(.*?)^```$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run(command, folder, expected=0, **how):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, **how
    )
    assert done.returncode == expected, f"{command}\n{done.stdout}\n{done.stderr}"


@pytest.mark.skipif(os.name != "posix", reason="the examples are written for a POSIX shell")
@every_page
def test_the_examples_run(page, tmp_path):
    program = ""
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(text, encoding="utf-8")
        elif language == "python":
            program += text
        elif language == "console":
            for command in re.findall(r"^\$ (.*)", text.replace("\\\n", " "), re.MULTILINE):
                code = re.search(r"# exits (\d+)$", command)
                run(command, tmp_path, int(code[1]) if code else 0, shell=True)
    if program:
        run([sys.executable, "-c", program], tmp_path)


@every_page
def test_the_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_has_a_docstring_for_the_reference():
    docs = {name: getattr(asco, name).__doc__ for name in asco.__all__}
    assert [name for name, doc in docs.items() if not doc or doc.startswith(f"{name}(")] == []


def test_the_reference_names_every_command():
    text = (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert [name for name in main.list_commands(None) if f"`{name}`" not in text] == []
    assert [main.get_command(None, name).name for name in main.list_commands(None)] == (
        main.list_commands(None)
    )


def test_the_guide_gives_the_command_that_is_tested_on_slurm():
    assert COMMAND in (ROOT / "docs/guides/planning.md").read_text(encoding="utf-8")


def test_no_two_classes_have_one_name():
    sources = (path.read_text() for path in Path(asco.__file__).parent.rglob("*.py"))
    names = Counter(name for text in sources for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_each_step_on_the_method_page_has_its_module():
    package = Path(asco.__file__).parent
    page = (ROOT / "docs/concepts/method.md").read_text()
    modules = re.findall(r"^\| \[.+?\]\(#.+?\) \| `(.+?)` \|", page, re.M)
    assert len(modules) > 5
    assert [own for own in modules if not (package / f"exact/auto/{own}.py").exists()] == []
