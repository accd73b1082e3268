"""Columns as the variables of a MATLAB file."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.io import savemat

from labkit.runs import Event
from labkit.saving import saving
from labkit.tables import Column

_LONGEST_NAME = 58  # MATLAB's 63, less room for a number
_OURS = "names units events provenance"
_KEYWORDS = """break case catch classdef continue else elseif end for function global if otherwise
parfor persistent return spmd switch try while"""


def write_mat(
    path: Path,
    columns: Sequence[Column],
    events: Sequence[Event],
    provenance: Mapping[str, object],
    *,
    overwrite: bool,
) -> None:
    """One column vector for each; the structs `names` and `units` have a field for each."""
    by_variable: dict[str, Column] = {}
    taken = {*_OURS.split(), *_KEYWORDS.split()}
    for column in columns:
        variable = _variable_name(column.name, taken)
        by_variable[variable] = column
        taken.add(variable)
    content = {
        **{variable: column.values for variable, column in by_variable.items()},
        "names": {variable: column.name for variable, column in by_variable.items()},
        "units": {variable: column.unit for variable, column in by_variable.items()},
        "events": {
            "time": np.array([event.time for event in events]),
            **{
                field: np.array([getattr(event, field) for event in events], dtype=object)
                for field in ("kind", "source", "text")
            },
        },
        "provenance": dict(provenance),
    }
    with saving(path, overwrite=overwrite) as draft:
        savemat(str(draft), content, appendmat=False, long_field_names=True, oned_as="column")


def _variable_name(name: str, taken: set[str]) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = re.sub(r"\W+", "_", plain).strip("_")
    stem = (stem if stem[:1].isalpha() else f"channel_{stem}".rstrip("_"))[:_LONGEST_NAME]
    candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
    return next(candidate for candidate in candidates if candidate not in taken)
