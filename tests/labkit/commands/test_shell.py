import subprocess
import sys

import pytest

from labkit.plugins import load_plugin, plugin_names

LIST_IMPORTS = """
import sys
from labkit.commands.shell import shell
shell(["--help"], standalone_mode=False)
print(*sys.modules)
"""


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-c", LIST_IMPORTS], capture_output=True, text=True)
    assert "record" in done.stdout
    heavy = {"numpy", "scipy", "PySide6", "matplotlib", "h5py", "pint", "pydantic"}
    assert not heavy & set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("name", plugin_names("commands"))
def test_every_command_loads_and_explains_itself(cli, name):
    summary = load_plugin("commands", name).help.split()[0]
    assert summary in cli(name, "--help").stdout


def test_a_misspelt_command_gets_the_nearest(cli):
    assert 'Did you mean "record"' in cli("recrod", status=2).stderr


def test_init_never_overwrites_and_writes_both_files_or_neither(cli, tmp_path):
    (tmp_path / "rig.toml").write_text("mine")
    assert "already exists" in cli("init", tmp_path, status=2).stderr
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("rig.toml", "mine")]
