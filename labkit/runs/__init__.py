"""The run file and its journal: writing, reading and recovering one specimen's test."""

from labkit.runs.content import Block, ChannelInfo, Event, RunHeader, Source, Status
from labkit.runs.details import annotate_run
from labkit.runs.reader import InterruptedRunError, Run, RunChannel, is_run_file, read_run
from labkit.runs.recovery import Recovery, find_interrupted_runs, recover_run
from labkit.runs.resampling import resample
from labkit.runs.writer import RunWriter

__all__ = [
    "Block",
    "ChannelInfo",
    "Event",
    "InterruptedRunError",
    "Recovery",
    "Run",
    "RunChannel",
    "RunHeader",
    "RunWriter",
    "Source",
    "Status",
    "annotate_run",
    "find_interrupted_runs",
    "is_run_file",
    "read_run",
    "recover_run",
    "resample",
]
