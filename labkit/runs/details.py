"""Adding to a finished run what only people know: the failure mode, notes, photographs."""

import json
import shutil
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import h5py
import numpy as np

from labkit.errors import InputError
from labkit.runs.hdf5 import DETAILS
from labkit.runs.reader import Run, read_run
from labkit.saving import saving


def annotate_run(
    path: str | PathLike[str],
    details: Mapping[str, str] | None = None,
    attachments: Iterable[str | PathLike[str]] = (),
) -> Run:
    """Merge details into a run and store files in it. A copy is changed, then takes its place."""
    run = read_run(path)
    contents = [(Path(file), _content(Path(file))) for file in attachments]
    with saving(run.path, overwrite=True) as draft:
        shutil.copyfile(run.path, draft)
        with h5py.File(draft, "r+", libver="earliest") as file:
            file[DETAILS][()] = json.dumps({**run.header.details, **(details or {})})
            for source, content in contents:
                attach(file, source.name, content)
    return read_run(path)


def attach(file: h5py.File, name: str, content: bytes) -> None:
    """Store bytes under /attachments, numbering a name that is taken."""
    group = file.require_group("attachments")
    free_name, number = name, 1
    while free_name in group:
        number += 1
        free_name = f"{Path(name).stem}-{number}{Path(name).suffix}"
    group[free_name] = np.frombuffer(content, np.uint8)


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"cannot be attached ({error.strerror})", path=path, mend="Check the path"
        ) from error
