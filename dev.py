"""Set up a virtual environment for this checkout, then run the demo, the tests or the linters.

    python dev.py demo [DIR]     python dev.py test [PYTEST ARGS]     python dev.py lint

The environment is .venv, or the folder named by LABKIT_VENV.
"""

import hashlib
import itertools
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = Path(os.environ.get("LABKIT_VENV", ROOT / ".venv")).resolve()
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def run(program: str, *args: str, folder: Path = ROOT) -> None:
    path = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    done = subprocess.run(
        [str(PROGRAMS / program), *args], cwd=folder, env={**os.environ, "PATH": path}
    )
    if done.returncode:
        sys.exit(done.returncode)


def install(requirement: str) -> None:
    """Install unless this pyproject.toml has been installed there already."""
    project = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{requirement}".encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(project).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing labkit into {ENVIRONMENT}; this takes a few minutes, once.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    run("python", "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", requirement)
    stamp.touch()


def unused_demo_folder() -> str:
    names = itertools.chain(["demo"], (f"demo-{number}" for number in itertools.count(2)))
    return next(name for name in names if not Path(name).exists())


def main(task: str = "", *args: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before pip can check
        sys.exit("labkit needs Python 3.11 or later.")
    if task == "demo":
        install(".")
        run("labkit", "demo", *(args or [unused_demo_folder()]), folder=Path.cwd())
    elif task == "test":
        install(".[dev]")
        run("pytest", *(args or ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]))
    elif task == "lint":
        install(".[dev]")
        run("ruff", "check", ".")
        run("ruff", "format", "--check", ".")
        run("mypy")
        run("mypy", "--platform", "win32", "--cache-dir", ".mypy_cache/win32")
        run("lint-imports")
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
