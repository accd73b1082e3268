"""The top of the window: the steps, what the recorder is doing, and Start or Stop."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from labkit_gui.state.opening import run_name
from labkit_gui.state.session import Session
from labkit_gui.state.shown_units import clock_text
from labkit_gui.widgets.basics import ShortLabel, button, label, restyle, row
from labkit_gui.widgets.icons import Sign, SignLabel


class Header(QFrame):
    def __init__(
        self,
        session: Session,
        steps: Sequence[str],
        go_to: Callable[[int], object],
        start_or_stop: Callable[[], object],
    ) -> None:
        super().__init__()
        self._session = session
        self.steps = [button(text, partial(go_to, at), "step") for at, text in enumerate(steps)]
        for at, step in enumerate(self.steps, 1):
            step.setCheckable(True)
            step.setToolTip(f"Ctrl+{at}")
        self._title = ShortLabel("muted")
        self._title.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._sign, self.state = SignLabel(size=22), label(role="heading")
        self.main_button = button("", start_or_stop, "start")
        self.setProperty("role", "header")
        parts = row(*self.steps, gap=0), (self._title, 1), self._sign, self.state
        line = row(*parts, self.main_button, gap=10)
        line.setContentsMargins(4, 0, 8, 0)
        self.setLayout(line)

    def refresh(self, *, is_reviewing: bool) -> None:
        session, link = self._session, self._session.link
        sign, state = self._state()
        is_shown = session.project is not None and (link.is_recording or not is_reviewing)
        for part in (self._sign, self.state, self.main_button):
            part.setVisible(is_shown)
        self._title.setText(session.project.title if session.project else "")
        self._sign.show_sign(sign)
        self.state.setText(state)
        restyle(self.main_button, "role", "stop" if link.is_recording else "start")
        self.main_button.setText("■  Stop  (F6)" if link.is_recording else "●  Record  (F5)")
        is_running = bool(link.monitor and link.status and link.status.stage == "recording")
        self.main_button.setEnabled(is_running or session.can_start)

    def _state(self) -> tuple[Sign, str]:
        link, project = self._session.link, self._session.project
        status = link.status
        if link.is_silent:
            return "unknown", "Recorder not answering"
        if link.is_launching or (link.monitor and (not status or status.stage == "connecting")):
            return "waiting", "Connecting…"
        if link.monitor is None or status is None:
            return "waiting", "Not connected"
        name = run_name(status)[:24]
        if status.stage == "recording":
            ending = f", ends in {clock_text(status.stops_in)}" if status.stops_in else ""
            return "recording", f"RECORDING {name}  {clock_text(status.elapsed)}{ending}"
        if link.is_recording:
            return "waiting", "Starting…" if status.stage == "preview" else "Checking the file…"
        is_named = project and project.campaign and self._session.can_start
        return "waiting", f"{name}: not recording" if is_named else "Not recording"
