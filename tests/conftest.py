import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from labkit.commands.shell import shell

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _private_home(tmp_path_factory, monkeypatch):
    """Keeps each test from finding, or leaving, recorders in the user's own folder."""
    monkeypatch.setenv("LABKIT_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that may lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real test records in ../shared, which are not part of the project")
    return folder


@pytest.fixture(scope="session")
def cli():
    """Runs `labkit ARGS` in this process, checks its exit status and returns click's result."""

    def run(*args, status=0):
        result = CliRunner().invoke(shell, [str(arg) for arg in args], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
