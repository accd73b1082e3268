"""The manual's example, built as a distribution of its own and recorded from."""

import os
import re
import subprocess
import sys
from pathlib import Path

from labkit.runs import read_run
from labkit.runs.content import Status

PAGE = Path(__file__).resolve().parents[2] / "docs" / "adding-a-driver.md"


def test_the_manuals_driver_records(peer, tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    project, module, rig = re.findall(r"```(?:toml|python)\n(.*?)```", page, re.DOTALL)
    answer = re.search(r"such as `(.*?)`", page)[1].encode() + b"\r"
    gauge = peer({b"D\r": answer})
    for name, text in [
        ("pyproject.toml", project),
        ("dial_gauge.py", module),
        ("rig.toml", rig.replace('"COM7"', f'"{gauge.address}", timeout = "20 s"')),
    ]:
        (tmp_path / name).write_text(text, encoding="utf-8")

    def run(*arguments, **options):
        subprocess.run([sys.executable, "-m", *arguments], cwd=tmp_path, check=True, **options)

    run("hatchling", "build", "--target", "wheel")
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    environment = os.environ | {"PYTHONPATH": str(wheel)}
    run("labkit", "record", "rig.toml", "--output", "run.h5", "--duration", "1", env=environment)

    slip = read_run(tmp_path / "run.h5").channel("slip")
    assert set(slip.value[slip.status == Status.OK]) == {-1.25}
