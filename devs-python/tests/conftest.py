from pathlib import Path

import pytest


@pytest.fixture
def root():
    """The nearest folder above that has the examples and the manual."""
    return next(it for it in Path(__file__).parents if (it / "examples").is_dir())


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
