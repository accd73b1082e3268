"""The link from a run to the earlier one whose test it goes on with."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from labkit.errors import InputError
from labkit.runs.content import RunHeader
from labkit.runs.reader import Run, read_run

#: The folder, beside the runs, of those that have given up their specimen's place.
SET_ASIDE = "set-aside"
_KEY = "continues"


def link_to(path: Path, header: RunHeader) -> dict[str, str]:
    """The entry of a later run's setup that names this one."""
    return {_KEY: json.dumps({"file": path.name, "started_utc": header.started_utc.isoformat()})}


def earlier_name(run: Run) -> str | None:
    """What the run that this one goes on from was called at the time."""
    link = run.header.setup.get(_KEY)
    return json.loads(link)["file"] if link else None


def find_earlier(run: Run) -> Run | None:
    """The run that this one goes on from, if it is whole, nearby and measured alike.

    It is known by its start and not by its name, as one of the two has often been renamed.
    """
    if not (link := run.header.setup.get(_KEY)):
        return None
    wanted = datetime.fromisoformat(json.loads(link)["started_utc"]), _measuring(run.header)
    found = (r for r in _neighbours(run) if (r.header.started_utc, _measuring(r.header)) == wanted)
    return next(found, None)


def _measuring(header: RunHeader) -> tuple[object, object]:
    channels = {info.name: info.unit for source in header.sources for info in source.channels}
    return channels, header.setup.get("calibrations")


def _neighbours(run: Run) -> Iterator[Run]:
    folder = run.path.parent
    for path in sorted([*folder.glob("*.h5"), *folder.glob(f"{SET_ASIDE}/*.h5")]):
        with suppress(InputError):
            yield read_run(path)
