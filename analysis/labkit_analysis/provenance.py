"""What every output records, so that it can be traced and made again."""

import hashlib
from importlib.metadata import version
from pathlib import Path

from labkit_analysis.analysis import Analysis


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def provenance_of(analysis: Analysis) -> dict[str, object]:
    """The input, its checksum, how it was read and the settings."""
    record = analysis.record
    return {
        "labkit_version": version("labkit"),
        "record": record.name,
        "simulated": record.simulated,
        "file": record.path and record.path.name,
        "sha256": record.checksum,
        "force": record.force_name,
        "displacement": record.displacement_name,
        "reading": " ".join(record.notes),
        "settings": analysis.settings.stated(),
    }
