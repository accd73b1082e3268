"""For the recorder's benchmarks: a rig whose simulators count, served by another process."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

LABKIT = [sys.executable, "-m", "labkit"]


def rig_text(devices, channels):
    """`devices` maps a name to its keys as TOML; `channels` lists (device, input, unit)."""
    lines = ["[devices]", *(f"{name} = {{ {keys} }}" for name, keys in devices.items())]
    lines.append("[channels]")
    for device, name, unit in channels:
        lines.append(
            f'{device}_{name} = {{ device = "{device}", input = "{name}", unit = "{unit}" }}'
        )
    return "\n".join(lines)


@contextlib.contextmanager
def served(text):
    """Yields the path of a rig file that points at the running simulators."""
    with tempfile.TemporaryDirectory() as name:
        os.environ["LABKIT_HOME"] = name
        rig, copy = Path(name, "rig.toml"), Path(name, "served.toml")
        rig.write_text(text, encoding="utf-8")
        command = [*LABKIT, "simulate", rig, "--virtual-wall", "counting", "--write-rig", copy]
        server = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        try:
            wait_until(copy.exists, server)
            yield copy
        finally:
            server.terminate()
            server.wait()


def start_recorder(rig, run, *options):
    """Returns once the run has begun."""
    with (rig.parent / "recorder.log").open("w") as log:
        command = [*LABKIT, "record", rig, "--output", run, *options]
        recorder = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    wait_until(run.exists, recorder)
    return recorder


def wait_until(condition, process):
    while not condition():
        if process.poll() is not None:
            sys.exit(f"{process.args} ended with status {process.returncode}")
        time.sleep(0.005)
