"""Adding or editing a channel."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from PySide6.QtWidgets import QLineEdit, QWidget

from labkit.errors import InputError
from labkit.rig.editing import RigDraft
from labkit.units import is_convertible, read_quantity
from labkit_gui.setup.device_dialog import device_settings
from labkit_gui.setup.dialog import RigDialog
from labkit_gui.setup.editor import Change, RigEditor
from labkit_gui.setup.form import Form
from labkit_gui.setup.keys import Key
from labkit_gui.setup.references import channels_in_role, give_role, rename_channel
from labkit_gui.widgets.basics import label, named, row

_DERIVED = "(a formula of other channels)"
_ROLES = {"": "none", "force": "part of the force", "displacement": "part of the displacement"}
_UNITS = ("kN", "N", "kip", "lbf", "mm", "in", "V", "mV/V", "%")
_ALWAYS = ("device", "unit", "role", "range", "resolution", "position", "description")
_CALIBRATION = ("serial", "due")
_MEASURED = ("input", "reads", "at", "tare_at_start", *_CALIBRATION)


class ChannelDialog(RigDialog):
    MENDS: ClassVar = {"calibration": 'Fill in "The sensor reads" and its true value'}

    def __init__(
        self, parent: QWidget, editor: RigEditor, name: str = "", device: str = ""
    ) -> None:
        super().__init__(parent, editor, "Edit the channel" if name else "Add a channel")
        self._old_name = name
        written = editor.tables("channels").get(
            name, {"device": device or None, "tare_at_start": True}
        )
        self._written = written
        calibration = written.get("calibration")
        self._calibration: dict[str, Any] = calibration if isinstance(calibration, dict) else {}
        self._raw_units: Mapping[str, str] = {}
        self._point = _rated_point(self._calibration)
        self.name = named("Name", QLineEdit(name, placeholderText="such as load_top"))
        self.form = Form()
        role = next((r for r in _ROLES if r and name in channels_in_role(editor.data, r)), "")
        shown = {**written, **self._calibration, **self._point, "role": _ROLES[role]}
        self.form.show_keys(
            self._keys(), shown | ({"device": _DERIVED} if "expression" in written else {})
        )
        self.form.edited.connect(lambda key: self._show_device() if key == "device" else None)
        self.form.fields["input"].currentTextChanged.connect(self._show_input)
        self.lay_out(row(label("Name"), self.name), self.form)
        self._show_device()

    def change(self) -> tuple[str, Change]:
        name, old = self.new_name(self.name, "channels", self._old_name), self._old_name
        keys = self.form.values()
        role = next(role for role, text in _ROLES.items() if text == self.form.text("role"))
        del keys["role"]
        if self.form.fields["input"].count() == 1 and "input" not in self._written:
            keys["input"] = None
        keys["calibration"] = self._take_calibration(keys)
        keys["device"] = None if self.form.text("device") == _DERIVED else self.form.text("device")
        if keys["device"] is None and not keys["expression"]:
            raise InputError("The formula is empty", mend="Write one, or choose a device")

        def edit(draft: RigDraft) -> None:
            if old and name != old:
                rename_channel(draft, old, name)
            draft.set(("channels", name), keys)
            give_role(draft, name, role)

        return f"channels.{name}", edit

    def _keys(self) -> list[Key]:
        return [
            Key("device", "choice", choices=[*self.editor.tables("devices"), _DERIVED]),
            Key("input", "choice"),
            Key("expression", hint="such as (top - base) / 3600 mm", caption="Formula"),
            Key("unit", "suggested", "required", _UNITS),
            Key("reads", caption="The sensor reads"),
            Key("at", hint="such as 50 kN", caption="…at a true value of"),
            Key("role", "choice", choices=list(_ROLES.values()), caption="In the test"),
            Key("range", hint="the most it can measure, with its unit"),
            Key("resolution", hint="its smallest step, with its unit"),
            Key("position", hint="above the base, such as 900 mm"),
            Key("serial", caption="Serial number"),
            Key("due", "date", "such as 2027-03-31", caption="Calibration due"),
            Key("description"),
            Key("tare_at_start", "flag", "when recording starts", default=False, caption="Zero"),
        ]

    def _show_device(self) -> None:
        name = self.form.text("device")
        self.form.show_only((*_ALWAYS, *(("expression",) if name == _DERIVED else _MEASURED)))
        inputs, chosen = self.form.fields["input"], self.form.text("input")
        with suppress(InputError):  # the page says what is wrong with a device
            keys = self.editor.tables("devices").get(name, {})
            self._raw_units = device_settings(self.editor, name, keys).input_units()
            inputs.clear()
            inputs.addItems(list(self._raw_units))
            inputs.setCurrentText(chosen)
        self._show_input()

    def _raw_unit(self) -> str:
        return self._raw_units.get(self.form.text("input"), "")

    def _show_input(self) -> None:
        hint = f"in {self._raw_unit()}, from its certificate" if self._raw_unit() else ""
        has_curve = bool(self._calibration.keys() & {"points", "polynomial"}) and not self._point
        self.form.fields["reads"].setPlaceholderText(
            "a fitted curve is kept" if has_curve else hint
        )

    def _take_calibration(self, keys: dict[str, Any]) -> dict[str, Any] | None:
        """Take the calibration's fields out of the channel's own."""
        point = {"reads": keys.pop("reads"), "at": keys.pop("at")}
        table = self._calibration | {key: keys.pop(key) for key in _CALIBRATION}
        if self.form.text("device") == _DERIVED:
            return None
        if point != (self._point or dict.fromkeys(point)):
            table |= {"points": None, "polynomial": None, "date": None}
            if any(point.values()):
                if not all(point.values()):
                    raise InputError(
                        "Half of the sensor's rating is missing",
                        mend="Give both what it reads and the true value, from its certificate",
                    )
                raw_unit = self._raw_unit()
                if raw_unit and not is_convertible(read_quantity(point["reads"]).unit, raw_unit):
                    raise InputError(
                        f"This input reads in {raw_unit}",
                        mend=f"Give what the sensor reads in {raw_unit}, after any amplifier",
                    )
                zeros = [f"0 {read_quantity(text).unit}" for text in point.values()]
                table["points"] = [zeros, list(point.values())]
        elif "polynomial" in table and keys["unit"] != self._written.get("unit"):
            raise InputError(
                "The fitted curve gives values in the former unit",
                mend="Keep the unit, or give the sensor's rating and calibrate it again",
            )
        return {key: value for key, value in table.items() if value is not None} or None


def _rated_point(calibration: dict[str, Any]) -> dict[str, str]:
    """The far point of a calibration that is a line through zero, as certificates give it."""
    match calibration.get("points"):
        case [[str() as raw, str() as value], [str() as reads, str() as at]]:
            with suppress(InputError):
                if read_quantity(raw).value == read_quantity(value).value == 0:
                    return {"reads": reads, "at": at}
    return {}
