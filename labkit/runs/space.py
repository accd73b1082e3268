"""How much room a disk has for a run."""

import shutil
from pathlib import Path

#: Enough to finish a run file, whatever its length.
RESERVE_BYTES = 4 << 20


def free_bytes(path: Path) -> int:
    """Free space on the disk that holds, or would hold, this path; huge where it is unknown."""
    for folder in path.absolute().parents:
        try:
            usage = shutil.disk_usage(folder)
        except OSError:
            continue
        if usage.total:  # some network drives report no size at all
            return usage.free
    return 1 << 60
