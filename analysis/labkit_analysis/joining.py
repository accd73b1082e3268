"""One record from the several runs of a test that was interrupted and then continued."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labkit.runs import Run
from labkit.runs.continuation import SET_ASIDE, earlier_name, find_earlier
from labkit_analysis.record import Part, Record

_LEAST_PAUSE = 1.0


def with_earlier_runs(last: Record, read: Callable[[Run], Record]) -> Record:
    """A run's record, led by those of the runs it goes on from, as far as they can be found."""
    run, records, times = last.run, [last], [np.asarray(last.time)]
    parts: list[Part] = []
    start = unrecorded = 0.0
    while run and (earlier := find_earlier(run)):
        record, length = read(earlier), _length(earlier)
        apart = (run.header.started_utc - earlier.header.started_utc).total_seconds()
        # The computer's clock may have been set back between the two.
        pause = max(apart - length, _LEAST_PAUSE)
        run, start, unrecorded = earlier, start - length - pause, unrecorded + pause
        parts.insert(0, Part(earlier, start, record.checksum))
        records.insert(0, record)
        times.insert(0, np.asarray(record.time) + start)
    if not parts:
        return last
    origins = (f'Joined to "{part.run.path.name}" (SHA-256 {part.checksum}).' for part in parts)
    doubt = (
        f"the test is joined from {len(records)} runs, and the {unrecorded:.0f} s between them "
        "were not recorded: check that the load was held"
    )
    return replace(
        last,
        displacement=np.concatenate([each.displacement for each in records]),
        force=np.concatenate([each.force for each in records]),
        time=np.concatenate(times),
        earlier=tuple(parts),
        notes=(*last.notes, *origins),
        warnings=(doubt, *(warning for each in records for warning in each.warnings)),
    )


def unjoined_doubts(first: Run) -> list[str]:
    """A warning if even the first run that was found does not begin the test."""
    if not (name := earlier_name(first)):
        return []
    return [
        f'the test began in "{name}", which is left out, so every result may be wrong; recover '
        f'that run, calibrate it as this one, and keep it beside it or in "{SET_ASIDE}"'
    ]


def _length(run: Run) -> float:
    return max(float(channel.time.max(initial=0)) for channel in run.channels.values())
