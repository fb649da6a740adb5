import warnings

import pytest

from asco.io.text.problems import InputWarning


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    """Tests name their files without a folder, and ask for notes where they expect them."""
    monkeypatch.chdir(tmp_path)
    warnings.simplefilter("ignore", InputWarning)
