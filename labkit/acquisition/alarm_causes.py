"""What each kind of alarm looks for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from labkit.acquisition.conversion import has_value
from labkit.acquisition.engine import Update
from labkit.acquisition.load_drop import LoadDrop
from labkit.acquisition.status import force_text
from labkit.prediction import Prediction
from labkit.rig import Alarm, Rig
from labkit.runs.content import Block, Status
from labkit.units import format_number

# With this long between two looks, it is the computer that has stood still.
_HELD_UP_SECONDS = 1.5


@dataclass(frozen=True)
class Moment:
    now: float
    update: Update
    #: Each channel's new samples, as a block and its row there.
    samples: Mapping[str, tuple[Block, int]]
    free_bytes: int


#: Gives a sentence while the cause is present.
Cause = Callable[[Moment], str | None]


def limit(alarm: Alarm, unit: str) -> Cause:
    bounds = [(1, "above", alarm.above), (-1, "below", alarm.below)]

    def cause(moment: Moment) -> str | None:
        if alarm.channel in moment.samples:
            block, row = moment.samples[alarm.channel]
            for sign, word, bound in bounds:
                if bound and (sign * block.value[row] > sign * bound.to(unit)).any():
                    return f"{alarm.channel} is {word} {bound}."
        return None

    return cause


def stale(channel: str, after: float) -> Cause:
    heard = looked = 0.0

    def cause(moment: Moment) -> str | None:
        nonlocal heard, looked
        if moment.now - looked > _HELD_UP_SECONDS:
            heard += moment.now - looked
        looked = moment.now
        if channel in moment.samples:
            block, row = moment.samples[channel]
            if has_value(block.status[row]).any():
                heard = moment.now
        return f"{channel} gives no valid reading." if moment.now - heard > after else None

    return cause


def saturated(channel: str) -> Cause:
    def cause(moment: Moment) -> str | None:
        if channel in moment.samples:
            block, row = moment.samples[channel]
            if (block.status[row] == Status.SATURATED).any():
                return f"{channel} is at the end of its range."
        return None

    return cause


def low_disk(alarm: Alarm) -> Cause:
    least = alarm.below.to("GB") if alarm.below else 0

    def cause(moment: Moment) -> str | None:
        free = moment.free_bytes / 1e9
        return f"Only {format_number(free, 2)} GB of disk is free." if free < least else None

    return cause


def predicted_load(alarm: Alarm, rig: Rig, prediction: Prediction) -> Cause:
    def cause(moment: Moment) -> str | None:
        force = moment.update.force
        if force and (np.abs(force.value) >= alarm.share * prediction.max_load).any():
            shown = force_text(prediction.max_load, rig.force_unit)
            return f"The load has reached {alarm.share:.0%} of the predicted {shown}."
        return None

    return cause


def load_drop(alarm: Alarm, rig: Rig, prediction: Prediction | None) -> Cause:
    ranges = [rig.channels[name].range for name in rig.force]
    if alarm.above:
        armed_above = alarm.above.to("N")
    elif prediction:
        armed_above = 0.25 * prediction.max_load
    else:
        armed_above = 0.05 * sum(each.to("N") for each in ranges if each) or 1000.0
    drop = LoadDrop(alarm.share, armed_above)

    def cause(moment: Moment) -> str | None:
        block = moment.update.curve if rig.displacement else moment.update.force
        if block is None:
            return None
        travel = block.value[1] if rig.displacement else np.full(len(block), np.nan)
        if peak := drop.fallen_peak(block.value[0], travel):
            shown = force_text(peak, rig.force_unit)
            return f"The load has fallen over {alarm.share:.0%} from its peak of {shown}."
        return None

    return cause
