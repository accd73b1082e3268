"""TOML files that users write, checked so that every error names its key and line."""

from labkit.settings.file import SettingsFile
from labkit.settings.section import KeyPath, KeyProblem, Section

__all__ = ["KeyPath", "KeyProblem", "Section", "SettingsFile"]
