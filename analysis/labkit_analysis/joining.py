"""One record from the several runs of a test that was interrupted and then continued."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labkit.runs import Run
from labkit.runs.continuation import SET_ASIDE, earlier_name, find_earlier
from labkit_analysis.record import Part, Record

_LEAST_PAUSE = 1.0


def earlier_parts(run: Run) -> list[Part]:
    """The runs that this one goes on from, oldest first, as far as they can be found."""
    parts: list[Part] = []
    start = 0.0
    while earlier := find_earlier(run):
        apart = (run.header.started_utc - earlier.header.started_utc).total_seconds()
        # The computer's clock may have been set back between the two.
        start -= max(apart, _length(earlier) + _LEAST_PAUSE)
        parts.insert(0, Part(run := earlier, start))
    return parts


def joined(last: Record, parts: Sequence[Part], records: Sequence[Record]) -> Record:
    """`records` are those of `parts`, read from the same channels as `last`."""
    whole, starts = [*records, last], [*(part.start for part in parts), 0.0]
    times = [np.asarray(each.time) + start for each, start in zip(whole, starts, strict=True)]
    unrecorded = -parts[0].start - sum(_length(part.run) for part in parts)
    origins = [
        f'Joined to "{p.run.path.name}" (SHA-256 {r.checksum}).'
        for p, r in zip(parts, records, strict=True)
    ]
    doubt = (
        f"the test is joined from {len(whole)} runs, and the {unrecorded:.0f} s between them were "
        "not recorded: check that the load was held"
    )
    return replace(
        last,
        displacement=np.concatenate([each.displacement for each in whole]),
        force=np.concatenate([each.force for each in whole]),
        time=np.concatenate(times),
        earlier=tuple(parts),
        notes=(*last.notes, *origins),
        warnings=(doubt, *(warning for each in whole for warning in each.warnings)),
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
