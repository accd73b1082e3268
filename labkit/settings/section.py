"""The base of every table in a settings file."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from labkit.errors import InputError, suggest

KeyPath = tuple[str | int, ...]


class KeyProblem(InputError):
    """Raised by a table's validator to blame one key, given relative to that table."""

    def __init__(self, key: str | KeyPath, problem: str, *, mend: str | None = None) -> None:
        self.key: KeyPath = (key,) if isinstance(key, str) else key
        super().__init__(problem, place=".".join(map(str, self.key)), mend=mend)


class Section(BaseModel):
    """An immutable table that refuses unknown keys, suggesting the nearest valid spelling."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if key not in known:
                    raise KeyProblem(key, "unknown key", mend=suggest(str(key), known))
        return data
