"""Reading a long CSV file with labkit and with numpy.loadtxt: python benchmarks/reading.py

Times are the least CPU time of several turns, taken alternately. The peer is told the format;
labkit finds it. Memory is the peak that tracemalloc sees, in a turn of its own.
"""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from labkit.tables import read_table

TURNS = 5
ROWS_AT_ONCE = 100_000


def write_record(path: Path, rows: int, *, european: bool = False) -> None:
    """Time, displacement and force of a noisy cyclic test, with Windows line ends if European."""
    random = np.random.default_rng(0)
    spelling = str.maketrans({",": ";", ".": ",", "\n": "\r\n"} if european else {})
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("Time [s],Displacement [mm],Force [kN]\n".translate(spelling))
        for start in range(0, rows, ROWS_AT_ONCE):
            seconds = np.arange(start, min(start + ROWS_AT_ONCE, rows)) / 1000
            stroke = 20 * np.sin(seconds / 3) + random.normal(0, 0.01, len(seconds))
            force = 80 * np.tanh(stroke / 5) + random.normal(0, 0.1, len(seconds))
            values = np.column_stack([seconds, stroke, force]).ravel().tolist()
            file.write(("%.3f,%.5f,%.5f\n" * len(seconds) % tuple(values)).translate(spelling))


def least_times(readers: list[Callable[[], object]], turns: int) -> list[float]:
    times = np.empty((turns, len(readers)))
    for turn, index in np.ndindex(times.shape):
        start = time.process_time()
        readers[index]()
        times[turn, index] = time.process_time() - start
    return list(times.min(axis=0))


def peak_megabytes(reader: Callable[[], object]) -> float:
    tracemalloc.start()
    reader()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def compare(label: str, path: Path, plain: Path, turns: int) -> None:
    ours, peer = partial(read_table, path), partial(np.loadtxt, plain, delimiter=",", skiprows=1)
    table = ours()
    np.testing.assert_array_equal(np.column_stack([c.values for c in table.columns]), peer())
    rows = table.rows
    del table
    own_time, peer_time = least_times([ours, peer], turns)
    print(
        f"{label:<16}{rows:>10}{path.stat().st_size / 1e6:>9.0f}{own_time:>10.3f}"
        f"{peer_time:>11.3f}{own_time / peer_time:>7.2f}{peak_megabytes(ours):>11.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1_000_000, 10_000_000])
    sizes = parser.parse_args().rows
    print("file                  rows  file MB  labkit s  loadtxt s  ratio  labkit MB")
    with tempfile.TemporaryDirectory() as folder:
        plain, european = Path(folder, "plain.csv"), Path(folder, "european.csv")
        for rows in sizes:
            write_record(plain, rows)
            compare("plain CSV", plain, plain, TURNS if rows == sizes[0] else 2)
            if rows == sizes[0]:
                write_record(european, rows, european=True)
                compare("decimal commas*", european, plain, TURNS)
    print("* loadtxt cannot read these, so it reads the plain file. Target: 1.5 for plain CSV.")


if __name__ == "__main__":
    main()
