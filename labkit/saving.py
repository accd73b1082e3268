"""Writing a file so that it appears whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from labkit.errors import InputError


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError("already exists", path=path, mend="Choose another name, or move it away")


@contextmanager
def saving(path: Path, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a draft path with the same suffix; it becomes `path` if the block succeeds."""
    if not overwrite:
        refuse_existing(path)
    draft = path.parent / f".labkit-{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        sync_file(draft)
        if not overwrite:
            refuse_existing(path)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror or error})",
            path=path,
            mend="Close it if another program has it open, and check the folder and its free space",
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def sync_file(path: Path) -> None:
    """Return once the file's content is on the disk."""
    with path.open("r+b") as file:  # Windows syncs only a file that is open for writing
        os.fsync(file.fileno())
