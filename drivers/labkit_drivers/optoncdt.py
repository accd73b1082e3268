"""Micro-Epsilon optoNCDT 1420 and 1320 lasers: text commands, then a stream of 18-bit words."""

import re
from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, model_validator

from labkit.acquisition.driver import Readings
from labkit.errors import DeviceError
from labkit.settings.fields import Length
from labkit_drivers.link import BadAnswer, Link
from labkit_drivers.optoncdt_decoder import COUNTER, DISTANCE, OptoNcdtDecoder
from labkit_drivers.settings import SerialSettings, check_rate, require_range

_PROMPT = b"->"
_MODELS = ("ILD1420", "ILD1320")
# Neither this nor the prompt can occur among measurements, whose bytes come in a fixed order.
_REFUSAL = re.compile(r"E\d{3}\b[ -~]*")


class _Refused(DeviceError):
    """The sensor answered a command with an error number."""


class OptoNcdtSettings(SerialSettings):
    baud: int = Field(default=921600, gt=0, le=1_000_000)
    #: In mm. When given, a sensor of another range is refused.
    measuring_range: Length | None = Field(default=None, gt=0)
    #: True keeps the zero that was set on the sensor; False clears it.
    mastering: bool = False

    def input_units(self) -> Mapping[str, str]:
        return {"distance": "mm"}

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, 8000, "the fastest optoNCDT 1420")
        self.check_line_carries(6)
        return self


class OptoNcdt:
    """The driver "optoncdt"."""

    Settings = OptoNcdtSettings

    def __init__(self, settings: OptoNcdtSettings, inputs: Sequence[str]) -> None:
        self._settings = settings
        self._link = Link(settings, "RS422 needs both pairs, each the right way round")
        self._after_prompt = b""

    def open(self) -> str:
        self._link.open()
        try:
            self._command("OUTPUT NONE")
        except _Refused:  # stray bytes in the sensor's buffer spoil the first command
            self._command("OUTPUT NONE")
        identity, measuring_range = self._identify()
        self._settle_mastering()
        self._command("OUTREDUCEDEVICE NONE")
        self._rate = self._set_rate()
        words = self._choose_words()
        self._decoder = OptoNcdtDecoder(words, measuring_range, self._settings.mastering)
        return identity if COUNTER in words else f"{identity}, no counter"

    def start(self) -> float:
        self._command("OUTPUT RS422")
        return self._rate

    def read(self) -> Readings:
        data, self._after_prompt = self._after_prompt + self._link.receive(), b""
        return self._decoder.feed(data)

    def close(self) -> None:
        self._link.close(b"OUTPUT NONE\n")

    def _identify(self) -> tuple[str, float]:
        name, serial, millimetres = self._query(
            "GETINFO", r"Name:\s*(\S+).*Serial:\s*(\S+).*Measuring range:\s*(\d+\.?\d*) ?mm"
        )
        if not name.startswith(_MODELS):
            raise DeviceError(
                f"This is an {name}, whose data this driver would misread",
                mend=f"Connect an {' or '.join(_MODELS)}, or read its analog output",
            )
        measuring_range = float(millimetres)
        identity = f"optoNCDT {name}, serial {serial}, range {measuring_range:g} mm"
        require_range(self._settings.measuring_range, measuring_range, identity)
        return identity, measuring_range

    def _settle_mastering(self) -> None:
        # A word does not show whether it is mastered, and a wrong guess is half the range out.
        if not self._settings.mastering:
            self._command("MASTERMV NONE")
        elif self._query("MASTERMV", r"MASTERMV +(NONE|MASTER)\b") == ("NONE",):
            raise DeviceError(
                "The rig says mastering = true, but the sensor is not mastered",
                mend="Master it and save its set-up, or remove the key and use tare_at_start",
            )

    def _set_rate(self) -> float:
        wanted = self._settings.rate
        mend = "Choose a measuring rate from its manual, such as 250, 500, 1000, 2000 or 4000 Hz"
        self._command(f"MEASRATE {wanted / 1000:g}", mend)
        rate = 1000 * float(self._query("MEASRATE", r"MEASRATE +(\d+\.?\d*)")[0])
        if abs(rate - wanted) > 0.01 * wanted:
            raise DeviceError(f"The sensor keeps {rate:g} Hz when set to {wanted:g} Hz", mend=mend)
        return rate

    def _choose_words(self) -> list[str]:
        try:
            self._command(f"OUTADD_RS422 {COUNTER}")
        except _Refused:
            self._command("OUTADD_RS422 NONE")
        layout = rf"GETOUTINFO_RS422 +([\w ]*\b{DISTANCE}\b[\w ]*)\r"
        return self._query("GETOUTINFO_RS422", layout)[0].split()

    def _command(
        self, command: str, mend: str = "Check its user level with the maker's software"
    ) -> None:
        self._link.insist(lambda: self._exchange(command, mend))

    def _query(self, command: str, layout: str) -> tuple[str, ...]:
        def exchange() -> tuple[str, ...]:
            reply = self._exchange(command, "Check that it is an optoNCDT 1420 or 1320")
            if match := re.search(layout, reply, re.DOTALL):
                return match.groups()
            raise BadAnswer(heard=reply.encode("latin-1"))

        return self._link.insist(exchange)

    def _exchange(self, command: str, mend: str) -> str:
        data = self._link.ask(
            f"{command}\n".encode(), lambda data: data if _PROMPT in data else None, 300
        )
        text, _, self._after_prompt = data.partition(_PROMPT)
        reply = text.decode("latin-1")
        if refusal := _REFUSAL.search(reply):
            raise _Refused(f'The sensor refuses "{command}" ({refusal[0].strip()})', mend=mend)
        return reply
