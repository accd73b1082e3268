"""Taking over an earlier run's tares, for a test that goes on with the wall still under load."""

from dataclasses import dataclass
from pathlib import Path

from labkit.acquisition.run_setup import recorded_wiring
from labkit.errors import InputError
from labkit.rig import Rig
from labkit.runs import Event, RunHeader, read_run
from labkit.runs.continuation import link_to
from labkit.runs.journal import journal_path, read_journal
from labkit.runs.reader import refuse_while_recording


@dataclass(frozen=True)
class Zeros:
    origin: Path
    specimen: str
    #: The raw reading that each tared channel last took as zero.
    readings: dict[str, float]
    #: For the new run's setup, so that the two are analyzed as one test.
    link: dict[str, str]


def read_zeros(path: Path, rig: Rig) -> Zeros:
    """The run may be an interrupted one: a loaded wall cannot wait for its recovery."""
    header, events = _log(path)
    if "calibrations" not in header.setup or header.simulated != rig.simulated:
        raise InputError(
            "was not recorded from these instruments", path=path, mend="Name this test's last run"
        )
    readings = {e.source: e.value for e in events if e.kind == "tare" and e.source in rig.channels}
    wiring = recorded_wiring(header)
    units = {info.name: info.raw_unit for source in header.sources for info in source.channels}
    for name in readings:
        channel, (device, terminal) = rig.channels[name], wiring[name]
        same_input = channel.device == device and terminal in ("", channel.input)
        if not same_input or channel.raw_unit != units[name]:
            raise InputError(
                f"read {name} from another input or in another unit, so its zero does not apply",
                path=path,
                mend="Use the rig file that it was recorded with",
            )
    return Zeros(path, header.specimen, readings, link_to(path, header))


def _log(path: Path) -> tuple[RunHeader, list[Event]]:
    refuse_while_recording(path)
    if journal_path(path).is_file():
        entries = read_journal(journal_path(path))
        if isinstance(header := next(entries, None), RunHeader):
            return header, [entry for entry in entries if isinstance(entry, Event)]
    run = read_run(path)
    return run.header, list(run.events)
