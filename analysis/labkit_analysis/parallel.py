"""Doing one job for each of many files, on several cores, whatever some of the files hold."""

import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from labkit.errors import LabkitError

Result = TypeVar("Result")

# Starting a process costs as much as a few ordinary files.
_FILES_PER_PROCESS = 4
_BYTES_PER_PROCESS = 50_000_000


@dataclass(frozen=True)
class Failure:
    """Why a file gave no result, in a message that names it."""

    message: str


def map_files(
    function: Callable[[Path], Result],
    paths: Sequence[Path],
    jobs: int | None = None,
    on_done: Callable[[], object] = lambda: None,
) -> list[Result | Failure]:
    """Each file's result or failure, in order. `jobs` is the number of processes.

    With more than one, the function must be picklable, and a script that calls this needs the
    `if __name__ == "__main__":` guard. Without `jobs`, as many are used as will pay.
    """
    results: dict[int, Result | Failure] = {}
    jobs = min(jobs or _worthwhile_jobs(paths), len(paths))
    if jobs <= 1:
        for index, path in enumerate(paths):
            results[index] = _attempt(function, path)
            on_done()
        return list(results.values())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(_attempt, function, path): at for at, path in enumerate(paths)}
        for future in as_completed(futures):
            index = futures[future]
            try:
                results[index] = future.result()
            except BrokenExecutor:
                results[index] = Failure(
                    f"{paths[index]}: a worker process died, perhaps for lack of memory. "
                    "Try again with --jobs 1."
                )
            on_done()
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for every file
    return [results[index] for index in range(len(paths))]


def _worthwhile_jobs(paths: Sequence[Path]) -> int:
    size = sum(path.stat().st_size for path in paths if path.is_file())
    work = len(paths) // _FILES_PER_PROCESS + size // _BYTES_PER_PROCESS
    return min(work, os.cpu_count() or 1, 8)


def _attempt(function: Callable[[Path], Result], path: Path) -> Result | Failure:
    try:
        return function(path)
    except LabkitError as error:
        return Failure(str(error) if error.path == path else f"{path}: {error}")
    except Exception as error:  # a fault of ours on one file must not cost the others
        return Failure(f"{path}: unexpected {type(error).__name__}: {error}")
