"""RIFTEK RF60x and Acuity AR100 and AR500 lasers, polled or streaming."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from labkit.settings.fields import Duration, Length
from labkit_drivers.settings import (
    SerialSettings,
    check_lowest_rate,
    check_rate,
)


class _GaugeSettings(SerialSettings):
    parity: Literal["none", "even", "odd"] = "even"
    device_id: int = Field(default=1, ge=1, le=127)
    #: In mm. When given, a gauge of another range is refused.
    measuring_range: Length | None = Field(default=None, gt=0)

    def input_units(self) -> Mapping[str, str]:
        return {"distance": "mm"}


class RiftekSettings(_GaugeSettings):
    def bus_id(self) -> int:
        return self.device_id

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_line_carries(6)
        return self


class RiftekStreamSettings(_GaugeSettings):
    """It cannot share a bus: any request, to any gauge, ends the stream."""

    #: What the gauge counts its stream period in: a microsecond on the RF602.
    period_step: Duration = Field(default=1e-6, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_rate(self, min(9400, 0.1 / self.period_step), "the gauge")
        check_lowest_rate(self, 1 / (65535 * self.period_step), 'Use driver = "riftek"')
        self.check_line_carries(4)
        return self


class Riftek:
    Settings = RiftekSettings


class RiftekStream:
    Settings = RiftekStreamSettings
