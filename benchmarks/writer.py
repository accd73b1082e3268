"""Writing 8 channels in blocks of 1000 rows, beside the peers: python benchmarks/writer.py

Each writer is timed from its first row until its file is closed; the median of three turns is
shown. labkit's time includes the journal, its syncs, and reading the file back to verify it.
labkit also stores a raw reading beside each value, so it writes 17 columns twice to the peers' 9.
"""

import argparse
import contextlib
import io
import statistics
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

from labkit.runs import Block, ChannelInfo, RunHeader, RunWriter, Source, read_run

NAMES = [f"c{number}" for number in range(8)]
ROWS = 1000
VALUES = np.random.default_rng(0).normal(size=(len(NAMES), ROWS))


def times(block):
    return (block * ROWS + np.arange(ROWS)) / 1e4


def labkit(folder, blocks):
    channels = tuple(ChannelInfo(name=name, unit="kN", raw_unit="V") for name in NAMES)
    header = RunHeader(sources=(Source(name="daq", channels=channels, rate=1e4),))
    status, raw = np.zeros(VALUES.shape, np.uint8), VALUES / 2
    with RunWriter(folder / "run.h5", header) as writer:
        start = time.perf_counter()
        for block in range(blocks):
            writer.append(Block("daq", times(block), VALUES, raw, status))
    seconds = time.perf_counter() - start
    assert read_run(folder / "run.h5").channels["c7"].samples == blocks * ROWS
    return seconds


def bare_h5py(folder, blocks):
    with h5py.File(folder / "bare.h5", "w", libver="earliest") as file:
        data = file.create_dataset("data", (0, 9), "f8", maxshape=(None, 9), chunks=(ROWS, 9))
        start = time.perf_counter()
        for block in range(blocks):
            data.resize((block + 1) * ROWS, axis=0)
            data[-ROWS:] = np.vstack([times(block), VALUES]).T
            file.flush()
    return time.perf_counter() - start


def qcodes(folder, blocks):
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / "runs.db")
    measurement = dataset.Measurement(dataset.load_or_create_experiment("bench", "wall"))
    measurement.register_custom_parameter("t", paramtype="array")
    for name in NAMES:
        measurement.register_custom_parameter(name, setpoints=["t"], paramtype="array")
    with contextlib.redirect_stdout(io.StringIO()), measurement.run(in_memory_cache=False) as saver:
        start = time.perf_counter()
        for block in range(blocks):
            saver.add_result(("t", times(block)), *zip(NAMES, VALUES, strict=True))
    return time.perf_counter() - start


def pymeasure(folder, blocks):
    from pymeasure.experiment import Procedure, Results

    class Test(Procedure):
        DATA_COLUMNS = ("t", *NAMES)

    # Its formatter straight into a file, which spares it the queue of a real procedure.
    results = Results(Test(), str(folder / "run.csv"))
    with (folder / "run.csv").open("a") as file:
        start = time.perf_counter()
        for block in range(blocks):
            for row in np.vstack([times(block), VALUES]).T.tolist():
                file.write(results.format(dict(zip(Test.DATA_COLUMNS, row, strict=True))) + "\n")
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--blocks", type=int, default=3000)
    blocks = parser.parse_args().blocks
    writers = {labkit: None, qcodes: 1.5, pymeasure: 20, bare_h5py: 0.4}
    rates = {writer: [] for writer in writers}
    for _ in range(3):
        for writer in writers:
            count = blocks // 30 if writer is pymeasure else blocks
            with tempfile.TemporaryDirectory() as folder:
                rates[writer].append(count * ROWS / writer(Path(folder), count))
    print("writer      M rows/s  labkit over it  target")
    ours = statistics.median(rates[labkit])
    for writer, target in writers.items():
        rate = statistics.median(rates[writer])
        print(f"{writer.__name__:<12}{rate / 1e6:>8.3f}{ours / rate:>16.2f}{target or '':>8}")


if __name__ == "__main__":
    main()
