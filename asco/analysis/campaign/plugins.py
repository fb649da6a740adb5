"""Finds a user's function from `module:function` or `path/file.py:function`.

A cluster's workers outlive a campaign, so a module that was edited since is imported again.
"""

import hashlib
import importlib
import importlib.util
import sys
from functools import reduce
from pathlib import Path
from types import ModuleType

from asco.analysis.entries import Plugin
from asco.errors import InputError, suggest

_imported: dict[str, tuple[ModuleType, str]] = {}


def spec_of(label: str, plugin: Plugin) -> str:
    """The name by which another process finds this very function."""
    module, name = getattr(plugin, "__module__", ""), getattr(plugin, "__qualname__", "")
    if module == "__main__" or getattr(sys.modules.get(module), name, None) is not plugin:
        raise InputError(
            f"plugin {label!r}: with plugin_time_limit it runs in another process, which must "
            "import it; define it at the top level of a module other than the main script"
        )
    return f"{module}:{name}"


def plugin_digest(spec: str) -> str:
    """Check that the plug-in loads, and identify the present text of its module."""
    return _load(spec, None)[1]


def load_plugin(spec: str, digest: str) -> Plugin:
    """The function, from the text that `digest` identifies."""
    function, found = _load(spec, digest)
    if found != digest:
        raise InputError(
            f"plugin {spec!r}: its file was changed during the campaign, or differs between "
            "workers; make it the same everywhere and run the command again"
        )
    return function


def _load(spec: str, digest: str | None) -> tuple[Plugin, str]:
    source, _, path = spec.rpartition(":")
    if not source or not path:
        raise InputError(f"plugin {spec!r}: write it as module:function or file.py:function")
    try:
        module, found = _module(source, digest)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"plugin {spec!r}: cannot import {source}: {type(error).__name__}: {error}; "
            "it must be in the working folder or installed, and import without error"
        ) from None
    try:
        function: object = reduce(getattr, path.split("."), module)
    except AttributeError:
        names = [name for name, value in vars(module).items() if callable(value)]
        fix = suggest(path, names) if names else "define it there"
        raise InputError(f"plugin {spec!r}: {source} has no {path!r}; {fix}") from None
    if not callable(function):
        raise InputError(f"plugin {spec!r}: {path} is no function; name one that takes an instance")
    return function, found


def _module(source: str, digest: str | None) -> tuple[ModuleType, str]:
    if source in _imported:
        module, found = _imported[source]
        if found == (digest or _digest_of(module)):
            return module, found
        sys.modules.pop(module.__name__, None)
    module = _import(source)
    _imported[source] = module, _digest_of(module)
    return _imported[source]


def _digest_of(module: ModuleType) -> str:
    file = Path(getattr(module, "__file__", None) or "")
    return hashlib.sha256(file.read_bytes() if file.is_file() else b"").hexdigest()


def _import(source: str) -> ModuleType:
    """A module is looked for in the working folder first."""
    is_file = source.endswith(".py")
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.insert(0, folder)
    if not is_file:
        return importlib.import_module(source)
    name = Path(source).stem
    while name in sys.modules:
        name += "_"
    spec = importlib.util.spec_from_file_location(name, source)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
