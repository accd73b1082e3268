"""Records built so that their answers are known, in N and mm."""

from itertools import pairwise

import numpy as np

from labkit.prediction import Prediction
from labkit.runs import Block, ChannelInfo, RunHeader, RunWriter, Source
from labkit_analysis import Record

#: A wall that yields at 2 mm, peaks at 120 kN and 8 mm, and has lost 20 % at 14 mm.
ENVELOPE = ((0, 2, 8, 20), (0, 100e3, 120e3, 72e3))
AMPLITUDES = (0.5, 1, 2, 4, 6, 8, 12, 16, 20)


def through(corners, samples=100):
    """Straight lines through the corners, each of which is a sample."""
    legs = [np.linspace(start, end, samples, endpoint=False) for start, end in pairwise(corners)]
    return np.concatenate([*legs, [corners[-1]]])


def of_corners(corners, samples=100, **details):
    """The record that joins (displacement, force) corners."""
    return Record(*through(np.array(corners, float), samples).T, **details)


def elastic_plastic(tips, stiffness=50e3, strength=100e3, samples=100):
    """An ideal elastic-plastic spring, taken from zero through the displacements `tips`."""
    corners = [(0.0, 0.0)]
    for tip in tips:
        at, force = corners[-1]
        reached = np.clip(force + stiffness * (tip - at), -strength, strength)
        if abs(reached) == strength:
            corners.append((at + (reached - force) / stiffness, reached))
        if abs(corners[-1][0] - tip) > 1e-12:
            corners.append((tip, reached))
    return of_corners(corners, samples)


def degrading(amplitudes=AMPLITUDES, repeats=3, samples=60, one_sided=False):
    """Loops whose first tips lie on ENVELOPE; each repeat is 5 % weaker than the first."""
    corners = [(0.0, 0.0)]
    for amplitude in amplitudes:
        for repeat in range(repeats):
            force = np.interp(amplitude, *ENVELOPE) * (1 - 0.05 * repeat)
            residual = 0.4 * max(amplitude - 2, 0)
            for sign in (1,) if one_sided else (1, -1):
                corners += [(sign * amplitude, sign * force), (sign * residual, 0)]
    return of_corners(corners if one_sided else [*corners, (0, 0)], samples)


def brittle(samples=2000):
    """Straight to 30 kN at 3 mm; then the load is gone and the wall swings on to 25 mm."""
    rising = through(np.array([(0, 0), (0, 0), (3, 30e3)]), samples)
    fallen = through(np.array([(9, 300), (25, 0), (25, 0)]), samples // 4)
    return Record(*np.concatenate((rising, fallen)).T)


def noisy(record, displacement, force, seed=1):
    """With white noise of the given standard deviations."""
    noise = np.random.default_rng(seed).standard_normal((2, len(record)))
    return Record(record.displacement + displacement * noise[0], record.force + force * noise[1])


def write_csv(path, record):
    rows = np.column_stack((record.displacement, record.force / 1e3))
    np.savetxt(path, rows, "%.10g", ",", header="Displacement [mm],Force [kN]", comments="")
    return path


def write_bending_run(path, upper_share=0.5, specimen="CR-1"):
    """Two rigid halves over 1800 mm, loaded 500 mm from each support to 30 kN and 3 mm."""
    time, laser_time = np.arange(1001) / 100, np.arange(2501) / 250
    load = np.interp(time, (1, 9, 9.01, 10), (0, 30, 0, 0))
    middle = np.interp(laser_time, (1, 9, 9.004, 9.008, 10), (0, 3, 3, 12, 20))

    def source(name, unit, positions):
        infos = [ChannelInfo(name=n, unit=unit, raw_unit=unit, position=p) for n, p in positions]
        return Source(name=name, channels=infos)

    prediction = Prediction(
        series="CSA regular", loading="out-of-plane", max_load=32e3, mode="web shear",
        model="test", source="test", height=1800, shear_span=500,
    )  # fmt: skip
    header = RunHeader(
        sources=(
            source("cells", "kN", [("lower", 495), ("upper", 1295)]),
            source("lasers", "mm", [("stroke", 495), ("low", 495), ("mid", 895), ("high", 1295)]),
        ),
        specimen=specimen,
        simulated=True,
        force=("lower", "upper"),
        displacement=("mid",),
        setup={"prediction": prediction.model_dump_json()},
    )
    with RunWriter(path, header) as writer:
        cells = np.outer((1 - upper_share, upper_share), load)
        writer.append(Block.of_values("cells", time, cells))
        lasers = np.outer((2, 5 / 9, 1, 5 / 9), middle)
        writer.append(Block.of_values("lasers", laser_time, lasers))
    return path
