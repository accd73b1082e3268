"""A day at the rig: what is open, which specimen is in it, and its recorder."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QObject, Signal

from labkit.acquisition.monitor import Monitor, find_recorders, launch_recorder
from labkit.acquisition.status import RecorderStatus
from labkit.errors import InputError, LabkitError
from labkit_gui.state.link import RUN_STAGES, RecorderLink, end_preview
from labkit_gui.state.plan import Plan, plan_for
from labkit_gui.state.preferences import Preferences, Recent, save_preferences
from labkit_gui.state.project import Entry, Project, open_project
from labkit_gui.state.shown_units import prepare_units
from labkit_gui.state.worker import Worker


@dataclass(frozen=True)
class Notice:
    """A sentence for the user, perhaps with a button that mends it."""

    text: str
    level: Literal["pass", "unknown", "fail"] = "fail"
    action: tuple[str, Callable[[], object]] | None = None


@dataclass(frozen=True)
class _Opened:
    project: Project
    plan: Plan
    #: A recorder that is already in the middle of a run on this rig.
    running: Monitor | None = None


class _FilesChanged(InputError):
    """The recorder holds an older rig or campaign than the disk."""


class Session(QObject):
    #: Another campaign or rig has been opened.
    opened = Signal()
    #: The project or the plan has been read again, or another specimen chosen.
    changed = Signal()
    noticed = Signal(object)
    #: The text of a notice that no longer holds.
    withdrawn = Signal(str)

    def __init__(self, preferences: Preferences, faults: Sequence[str] = ()) -> None:
        super().__init__()
        self.preferences = preferences
        self.project: Project | None = None
        self.plan = Plan()
        self.files = Worker(self.report)
        self.link = RecorderLink(self.report)
        self._faults = faults
        self._previewed: tuple[str, ...] = ()

    @property
    def entry(self) -> Entry | None:
        """The chosen line of the queue."""
        return self.project.entry(self.plan.name) if self.project else None

    @property
    def can_start(self) -> bool:
        status, entry = self.link.status, self.entry
        return (
            bool(self.link.monitor and status and status.stage == "preview")
            and bool(entry and entry.state == "waiting")
            and self._previewed == self._preview_key()
            and not self.link.is_recording
        )

    def report(self, error: BaseException) -> None:
        self.noticed.emit(Notice(sentence_for(error)))

    def save_preferences(self) -> None:
        self.files.run(partial(save_preferences, self.preferences.model_copy(deep=True)))

    def open(self, read: Callable[[], Project]) -> None:
        """Open what `read` gives; or, if a run is under way on its rig, that run."""
        own = self.link.monitor
        self.files.run(lambda: _open(read(), own), self._enter)

    def attach(self, monitor: Monitor) -> None:
        self.files.run(partial(_join, monitor), self._enter)

    def choose(self, name: str | None = None, *, connect: bool = True) -> None:
        """Read the files again and put this specimen in the rig; by default, the next one."""
        project, present = self.project, self.plan.name
        if project is None or self.link.is_recording:
            return

        def read() -> _Opened:
            fresh = project.reopened()
            entry = fresh.entry(name or "") or fresh.next_entry(present) or fresh.entry(present)
            return _Opened(fresh, plan_for(fresh, entry.name if entry else ""))

        def chosen(opened: _Opened) -> None:
            now = self.project
            is_open = now and (now.path, now.simulate) == (project.path, project.simulate)
            if is_open and not self.link.is_recording:
                self.project, self.plan = opened.project, opened.plan
                self.changed.emit()
                if connect:
                    self._preview()

        self.files.run(read, chosen)

    def reload(self, *, connect: bool = True) -> None:
        self.choose(self.plan.name, connect=connect)

    def start(self, output: Path, details: Mapping[str, str], *, allow_missing: bool) -> None:
        project = self.project
        if project is None or not self.can_start:
            return

        def begin(monitor: Monitor) -> None:
            if project.has_changed():
                raise _FilesChanged(
                    "Nothing is being recorded: the rig or campaign file was edited meanwhile, "
                    "and has now been read again",
                    mend="Check the zeros, then start again",
                )
            monitor.start(output, details, allow_missing=allow_missing)

        def failed(error: Exception) -> None:
            self.report(error)
            if isinstance(error, _FilesChanged):
                self.link.release()
                self.reload()

        self.link.start(begin, failed)

    def finish(self) -> None:
        """Wait for the work that is left."""
        self.files.finish()
        self.link.finish()

    def _enter(self, opened: _Opened) -> None:
        if self.link.is_recording:
            return
        self.link.release()
        project = self.project = opened.project
        self.plan = opened.plan
        if opened.running:
            self.link.attach(opened.running)
        self.preferences.remember(
            Recent(
                path=project.path,
                title=project.title,
                simulate=project.simulate,
                runs_folder=project.runs_folder,
            )
        )
        self.save_preferences()
        self.changed.emit()
        self.opened.emit()
        self._preview()

    def _specimen(self) -> str:
        """The ID that the recorder freezes a prediction for, if there is one to test."""
        entry = self.entry
        is_due = entry and entry.state == "waiting" and self.plan.prediction
        return self.plan.name if is_due else ""

    def _preview_key(self) -> tuple[str, ...]:
        files = (self.project.rig, self.project.campaign) if self.project else ()
        return (*(file.text for file in files if file), self._specimen())

    def _preview(self) -> None:
        """Launch a recorder unless the present one will do, as a new one forgets the zeros."""
        project, link, key = self.project, self.link, self._preview_key()
        if project is None or link.is_recording:
            return
        if project.rig is None:
            link.release()
            return
        specimen = self._specimen()
        will_do = self._previewed == key or (not specimen and self._previewed[:-1] == key[:-1])
        if will_do and (link.monitor or link.is_launching):
            link.ticked.emit()
            return
        self._previewed = key
        link.launch(
            partial(
                launch_recorder,
                project.rig_path,
                project.run_path(specimen) if specimen else None,
                campaign=project.path if specimen else None,
                specimen=specimen,
                simulate=project.simulate,
                faults=self._faults if project.simulate else (),
            )
        )


def sentence_for(error: BaseException) -> str:
    if isinstance(error, LabkitError):
        return str(error)
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
    return (
        f"The window met an unexpected error ({type(error).__name__}: {error}). A recording is "
        "not affected. If it comes back, close the window and open it again."
    )


def run_name(status: RecorderStatus) -> str:
    return status.specimen or (status.output.stem if status.output else "")


def recorders() -> list[tuple[Monitor, RecorderStatus]]:
    found = []
    for monitor in find_recorders():
        with suppress(LabkitError):
            found.append((monitor, monitor.status()))
    return found


def _open(project: Project, own: Monitor | None) -> _Opened:
    for monitor, status in recorders():
        if status.rig.resolve() != project.rig_path.resolve():
            continue
        if status.stage in RUN_STAGES:
            return _join(monitor)
        if status.simulated == project.is_simulated and not (own and own.pid == monitor.pid):
            end_preview(monitor)  # a window that died left it holding the ports
    entry = project.next_entry() or project.entries[0]
    return _Opened(project, plan_for(project, entry.name))


def _join(monitor: Monitor) -> _Opened:
    status = monitor.status()
    prepare_units(readout.unit for readout in status.channels.values())
    try:
        project = open_project(status.campaign or status.rig, status.simulated)
    except InputError:  # the run can be watched, whatever has become of its files
        project = Project(status.rig, status.simulated)
    if project.rig_path.resolve() != status.rig.resolve():
        project = Project(status.rig, status.simulated, project.campaign).refreshed()
    if project.rig and project.rig.simulated:
        project = replace(project, simulate=False)
    return _Opened(project, plan_for(project, run_name(status)), monitor)
