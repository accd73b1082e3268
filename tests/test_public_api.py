"""The public API is what docs/api.md lists, and what was released stays."""

import importlib
import inspect
import re
from pathlib import Path

import click
import pytest

from labkit.plugins import load_plugin, plugin_names

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/api.md").read_text(encoding="utf-8")
LISTED = {
    module: set(re.findall(r"`(\w+)`", text))
    for module, text in re.findall(r"^## `(.+)`\n((?:.*\n)*?)(?=## |\Z)", PAGE, re.M)
}


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception, or a type from C
        return []
    return [
        f"{'*' if each.kind == each.KEYWORD_ONLY else place}:{each.name}"
        for place, each in enumerate(parameters)
    ]


def flags(name, command):
    spellings = (flag for each in command.params for flag in (*each.opts, *each.secondary_opts))
    yield f"labkit {name}", [flag for flag in spellings if flag[0] == "-"]
    if isinstance(command, click.Group):
        context = click.Context(command)
        for part in command.list_commands(context):
            yield from flags(f"{name} {part}", command.get_command(context, part))


def interface():
    """Each public name with its arguments, and each command with its flags."""
    for module in LISTED:
        for name in sorted(LISTED[module]):
            thing = getattr(importlib.import_module(module), name)
            is_ours = getattr(thing, "__module__", "").startswith("labkit")
            # An enumeration's signature is Python's, and differs between its versions.
            signed = is_ours and callable(thing) and not hasattr(thing, "__members__")
            yield f"{module}.{name}", arguments(thing) if signed else []
    for name in plugin_names("commands"):
        yield from flags(name, load_plugin("commands", name))


@pytest.mark.parametrize("name", LISTED)
def test_a_package_exports_what_the_manual_lists_each_with_a_docstring(name):
    module = importlib.import_module(name)
    assert set(module.__all__) == LISTED[name]
    for thing in (getattr(module, each) for each in module.__all__):
        if inspect.isfunction(thing) or inspect.isclass(thing):
            assert thing.__doc__, thing
            assert not thing.__doc__.startswith(f"{thing.__name__}("), thing


@pytest.mark.parametrize(
    "release", sorted(ROOT.glob("tests/formats/*/interface.txt")), ids=lambda path: path.parent.name
)
def test_every_released_name_argument_and_flag_is_still_there(release):
    present = dict(interface())
    for line in release.read_text(encoding="utf-8").splitlines():
        name, _, parts = line.partition(" =")
        assert set(parts.split()) <= set(present[name]), name
