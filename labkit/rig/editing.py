"""Changing a rig file with its comments and layout kept."""

import datetime
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from labkit.errors import InputError
from labkit.rig.calibration_fit import CalibrationFit
from labkit.rig.file import FORMAT_VERSION, Rig, parse_rig
from labkit.saving import saving
from labkit.settings import SettingsFile
from labkit.text_files import read_text


class RigDraft:
    """A rig file being edited. It need be a valid rig only when it is saved."""

    def __init__(self, path: Path) -> None:
        """Opens the file, or begins a new one if there is none."""
        self.path = path
        self._saved = read_text(path) if path.exists() else None
        self.text = self._saved or f"format_version = {FORMAT_VERSION}\n"
        SettingsFile.parse(self.text, path, newest_version=FORMAT_VERSION)

    @property
    def data(self) -> dict[str, Any]:
        """A copy of the content, with values as they are written."""
        return tomllib.loads(self.text)

    @property
    def is_changed(self) -> bool:
        return self.text != self._saved

    def set(self, key: Sequence[str], value: Any) -> None:
        """Set a key such as ("channels", "load", "unit"), or with None remove it.

        A mapping replaces the table at the key, leaving alone the lines that do not change.
        """
        wanted = self.data
        _put(wanted, key, value)
        document = tomlkit.parse(self.text)
        try:
            _merge(document, self.data, wanted, depth=0)
            text = tomlkit.dumps(document)
            kept = tomllib.loads(text) == wanted
        except (TOMLKitError, tomllib.TOMLDecodeError):
            kept = False
        if not kept:
            raise InputError(
                "is laid out in a way that labkit cannot change safely",
                path=self.path,
                place=".".join(key),
                mend="Make this change in a text editor",
            )
        self.text = text

    def set_calibration(
        self,
        channel: str,
        fit: CalibrationFit,
        *,
        serial: str | None = None,
        date: datetime.date | None = None,
        due: datetime.date | None = None,
    ) -> None:
        """Replace a channel's calibration, dated today unless told. The sensor's serial stays."""
        old = self.data["channels"][channel].get("calibration", {})
        facts = {"serial": serial or old.get("serial"), "date": date or datetime.date.today()}
        self.set(("channels", channel, "calibration"), {**fit.keys(), **facts, "due": due})

    def check(self) -> Rig:
        return parse_rig(self.text, self.path)

    def save(self) -> Rig:
        """Write the file, unless it is no valid rig or someone else has changed it meanwhile."""
        rig = self.check()
        if self.path.exists() and read_text(self.path) != self._saved:
            raise InputError(
                "was changed by another program meanwhile",
                path=self.path,
                mend="Open it again and repeat your change",
            )
        with saving(self.path.resolve(), overwrite=True) as draft:
            draft.write_text(self.text, encoding="utf-8")
        self._saved = self.text
        return rig


def _put(table: dict[str, Any], key: Sequence[str], value: Any) -> None:
    if value is None and key[0] not in table:
        return
    if len(key) > 1:
        _put(table.setdefault(key[0], {}), key[1:], value)
    elif value is None:
        del table[key[0]]
    else:
        table[key[0]] = _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _merge(table: Any, old: dict[str, Any], new: dict[str, Any], depth: int) -> None:
    for key in old.keys() - new.keys():
        del table[key]
    for key, value in new.items():
        if key in old and old[key] == value:
            continue
        if isinstance(value, dict) and isinstance(old.get(key), dict):
            if depth < 2 or value.keys() == old[key].keys():
                _merge(table[key], old[key], value, depth + 1)
                continue
            # tomlkit misplaces keys added under a dotted name such as calibration.points.
            del table[key]
        table[key] = _item(value, inline=depth >= 2 or _holds_inline_tables(table))


def _holds_inline_tables(table: Any) -> bool:
    return isinstance(table, InlineTable) or (
        not isinstance(table, tomlkit.TOMLDocument)
        and any(isinstance(item, InlineTable) for item in table.values())
    )


def _item(value: Any, *, inline: bool) -> Any:
    if not (inline and isinstance(value, dict)):
        return value
    table = tomlkit.inline_table()
    table.update({key: _item(item, inline=True) for key, item in value.items()})
    return table
