"""What every output records, so that it can be traced and made again."""

import hashlib
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from labkit_analysis.analysis import Analysis, AnalysisSettings

_SETTING_UNITS = {
    "force_zero": "_N",
    "displacement_zero": "_mm",
    "height": "_mm",
    "cracking_load": "_N",
    "first_yield_load": "_N",
    "span": "_mm",
    "shear_span": "_mm",
}


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stated_settings(settings: AnalysisSettings) -> dict[str, object]:
    """The settings that have a value, under keys that name their units."""
    return {
        key + _SETTING_UNITS.get(key, ""): value
        for key, value in asdict(settings).items()
        if value is not None
    }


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
        "settings": stated_settings(analysis.settings),
    }
