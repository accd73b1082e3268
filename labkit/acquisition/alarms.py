"""Watching a recording for the rig's alarms. They warn and log; they are no safety system."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from labkit.acquisition.conversion import has_value
from labkit.acquisition.engine import Update
from labkit.acquisition.load_drop import LoadDrop
from labkit.acquisition.status import RaisedAlarm
from labkit.prediction import Prediction
from labkit.rig import Alarm, Rig
from labkit.runs.content import Block, Event, Source, Status
from labkit.units import Dimension, format_number

# A cause must stay away this long before its alarm clears, so that noise does not make it flap.
_CLEAR_SECONDS = 2.0


@dataclass(frozen=True)
class _Moment:
    now: float
    update: Update
    #: Each channel's new samples, as a block and its row there.
    samples: Mapping[str, tuple[Block, int]]
    free_bytes: int


@dataclass
class _Watch:
    alarm: Alarm
    subject: str
    #: Gives a sentence while the cause is present.
    cause: Callable[[_Moment], str | None]
    #: Raised once and for all: a cyclic test would pass the same load again and again.
    latches: bool = False
    last_seen: float | None = None


class AlarmWatch:
    """Times are seconds from the start of the run."""

    def __init__(self, rig: Rig, sources: Sequence[Source], prediction: Prediction | None) -> None:
        #: Every alarm so far, in order.
        self.raised: list[RaisedAlarm] = []
        #: When an alarm will end the recording, and which.
        self.stop: tuple[float, str] | None = None
        self._rig = rig
        self._prediction = prediction
        self._sources = {source.name: source for source in sources}
        self._watches = [watch for alarm in rig.alarms for watch in self._watches_for(alarm)]
        self._numbers: dict[int, int] = {}

    def check(self, now: float, update: Update, free_bytes: int) -> list[Event]:
        samples = {
            channel.name: (block, row)
            for block in update.blocks
            for row, channel in enumerate(self._sources[block.source].channels)
        }
        moment = _Moment(now, update, samples, free_bytes)
        events = []
        for index, watch in enumerate(self._watches):
            if watch.latches and watch.last_seen is not None:
                continue
            if text := watch.cause(moment):
                if watch.last_seen is None:
                    events.append(self._raise(index, now, text))
                watch.last_seen = now
            elif watch.last_seen is not None and now - watch.last_seen > self._calm(watch):
                watch.last_seen = None
                self._change(self._numbers[index], active=False)
                text = f"The {watch.alarm.kind} alarm has cleared."
                events.append(Event(now, "cleared", watch.subject, text))
        return events

    def acknowledge(self, now: float) -> list[Event]:
        """Mark every alarm as seen, and call off any stop that one of them has set."""
        unseen = [index for index, alarm in enumerate(self.raised) if not alarm.acknowledged]
        for index in unseen:
            self._change(index, acknowledged=True)
        events = [
            Event(now, "acknowledged", self.raised[i].source, self.raised[i].text) for i in unseen
        ]
        if self.stop:
            self.stop = None
            events.append(Event(now, "note", "recorder", "The alarm's stop was called off."))
        return events

    def _raise(self, index: int, now: float, text: str) -> Event:
        watch = self._watches[index]
        if (delay := watch.alarm.stop_after) is not None:
            self.stop = min(self.stop or (np.inf, ""), (now + delay, watch.alarm.kind))
            text += f" Recording ends in {delay:g} s."
        self._numbers[index] = len(self.raised)
        self.raised.append(
            RaisedAlarm(time=now, kind=watch.alarm.kind, source=watch.subject, text=text)
        )
        return Event(now, "alarm", watch.subject, text)

    def _change(self, number: int, **changes: bool) -> None:
        self.raised[number] = self.raised[number].model_copy(update=changes)

    def _calm(self, watch: _Watch) -> float:
        return _CLEAR_SECONDS + 2 * self._period(watch.subject)

    def _period(self, channel: str) -> float:
        """Seconds between the samples of the channel's device; of the slowest, if it has none."""
        rates = {name: device.rate for name, device in self._rig.devices.items()}
        device = self._rig.channels[channel].device if channel in self._rig.channels else ""
        return 1 / rates.get(device, min(rates.values()))

    def _watches_for(self, alarm: Alarm) -> Iterator[_Watch]:
        measured = [name for name, channel in self._rig.channels.items() if channel.device]
        channels = [alarm.channel] if alarm.channel else measured
        match alarm.kind:
            case "limit":
                unit = self._rig.channels[alarm.channel].unit
                yield _Watch(alarm, alarm.channel, _limit(alarm, unit))
            case "stale":
                for name in channels:
                    yield _Watch(alarm, name, _stale(name, alarm.after + self._period(name)))
            case "saturated":
                yield from (_Watch(alarm, name, _saturated(name)) for name in channels)
            case "low-disk":
                yield _Watch(alarm, "disk", _low_disk(alarm))
            case "predicted-load" if self._prediction:
                yield _Watch(alarm, "force", _near(alarm, self._prediction), latches=True)
            case "load-drop":
                yield _Watch(alarm, "force", self._load_drop(alarm), latches=True)

    def _load_drop(self, alarm: Alarm) -> Callable[[_Moment], str | None]:
        ranges = [self._rig.channels[name].range for name in self._rig.force]
        if alarm.above:
            armed_above = alarm.above.to("N")
        elif self._prediction:
            armed_above = 0.25 * self._prediction.max_load
        else:
            armed_above = 0.05 * sum(each.to("N") for each in ranges if each) or 1000.0
        drop = LoadDrop(alarm.share, armed_above)

        def cause(moment: _Moment) -> str | None:
            block = moment.update.curve if self._rig.displacement else moment.update.force
            if block is None:
                return None
            travel = block.value[1] if self._rig.displacement else np.full(len(block), np.nan)
            if peak := drop.fallen_peak(block.value[0], travel):
                shown = Dimension.FORCE.format(peak)
                return f"The load has fallen over {alarm.share:.0%} from its peak of {shown}."
            return None

        return cause


def _limit(alarm: Alarm, unit: str) -> Callable[[_Moment], str | None]:
    bounds = [(1, "above", alarm.above), (-1, "below", alarm.below)]

    def cause(moment: _Moment) -> str | None:
        if alarm.channel in moment.samples:
            block, row = moment.samples[alarm.channel]
            for sign, word, bound in bounds:
                if bound and (sign * block.value[row] > sign * bound.to(unit)).any():
                    return f"{alarm.channel} is {word} {bound}."
        return None

    return cause


def _stale(channel: str, after: float) -> Callable[[_Moment], str | None]:
    heard = 0.0

    def cause(moment: _Moment) -> str | None:
        nonlocal heard
        if channel in moment.samples:
            block, row = moment.samples[channel]
            if has_value(block.status[row]).any():
                heard = moment.now
        return f"{channel} gives no valid reading." if moment.now - heard > after else None

    return cause


def _saturated(channel: str) -> Callable[[_Moment], str | None]:
    def cause(moment: _Moment) -> str | None:
        if channel in moment.samples:
            block, row = moment.samples[channel]
            if (block.status[row] == Status.SATURATED).any():
                return f"{channel} is at the end of its range."
        return None

    return cause


def _low_disk(alarm: Alarm) -> Callable[[_Moment], str | None]:
    least = alarm.below.to("GB") if alarm.below else 0

    def cause(moment: _Moment) -> str | None:
        free = moment.free_bytes / 1e9
        return f"Only {format_number(free, 2)} GB of disk is free." if free < least else None

    return cause


def _near(alarm: Alarm, prediction: Prediction) -> Callable[[_Moment], str | None]:
    def cause(moment: _Moment) -> str | None:
        force = moment.update.force
        if force and (np.abs(force.value) >= alarm.share * prediction.max_load).any():
            shown = Dimension.FORCE.format(prediction.max_load)
            return f"The load has reached {alarm.share:.0%} of the predicted {shown}."
        return None

    return cause
