"""Reducing a long noisy record with labkit and with hysteresis: python benchmarks/analysis.py

labkit cleans the record and gives cycles, backbones and idealizations. The peer only builds its
Hysteresis object: once with its defaults, and once told how large a real reversal is.
Times are the least CPU time of a few turns. Memory is tracemalloc's peak, in a turn of its own.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import hysteresis
import numpy as np

from labkit_analysis import Record, analyze_record

LEVELS, REPEATS = 20, 3
HALF_CYCLES = 2 * LEVELS * REPEATS + 1
NOISE_MM, NOISE_N = 0.05, 500.0


def cyclic_record(samples: int) -> Record:
    """Three cycles at each of 1 to 20 mm, on a wall of about 100 kN, with white noise."""
    random = np.random.default_rng(0)
    cycles = np.linspace(0, LEVELS * REPEATS, samples, endpoint=False)
    amplitude, phase = 1 + cycles // REPEATS, 2 * np.pi * cycles
    displacement = amplitude * np.sin(phase)
    force = 100e3 * np.tanh((displacement + 0.1 * amplitude * np.cos(phase)) / 4)
    return Record(random.normal(displacement, NOISE_MM), random.normal(force, NOISE_N))


def with_labkit(record: Record) -> int:
    return analyze_record(record).half_cycles


def with_peer(record: Record, **tuning: float) -> int:
    points = np.column_stack((record.displacement, record.force))
    return len(hysteresis.Hysteresis(points, **tuning).reversalIndexes) - 1


def measure(reduce: Callable[[], int], turns: int) -> tuple[int, float]:
    times = []
    for _ in range(turns):
        start = time.process_time()
        count = reduce()
        times.append(time.process_time() - start)
    return count, min(times)


def peak_megabytes(reduce: Callable[[], int]) -> float:
    tracemalloc.start()
    reduce()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1_000_000)
    samples = parser.parse_args().samples
    record, longer = cyclic_record(samples), cyclic_record(10 * samples)
    cases = (
        ("labkit", record, with_labkit, 5),
        ("hysteresis, defaults", record, with_peer, 2),
        ("hysteresis, tuned", record, partial(with_peer, revProminence=20 * NOISE_MM), 2),
        ("labkit", longer, with_labkit, 3),
    )
    print(f"The record has {HALF_CYCLES} half cycles.")
    print("tool                    samples  half cycles  CPU s  over first  peak MB")
    first = None
    for name, case, function, turns in cases:
        count, seconds = measure(partial(function, case), turns)
        first = first or seconds
        memory = f"{peak_megabytes(partial(function, case)):9.0f}" if name == "labkit" else ""
        print(f"{name:20} {len(case):10} {count:12} {seconds:6.3f} {seconds / first:11.1f}{memory}")


if __name__ == "__main__":
    main()
