import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.errors import InputError
from labkit.runs import (
    Event,
    InterruptedRunError,
    RunWriter,
    Status,
    find_interrupted_runs,
    read_run,
    recover_run,
)
from labkit.runs.journal import journal_path
from recordings import HEADER, counting_block, events_of

ROWS = 10


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    """A journal of six blocks, and its length after the header and after each block."""
    path = tmp_path_factory.mktemp("journal") / "W3.h5"
    writer = RunWriter(path, HEADER)
    ends = [journal_path(path).stat().st_size]
    for index in range(6):
        writer.append(counting_block(index * ROWS, ROWS))
        ends.append(journal_path(path).stat().st_size)
    writer.abandon()
    return journal_path(path).read_bytes(), ends


def after_power_loss(folder, content):
    (folder / "W3.h5").write_bytes(b"\x89HDF\r\n\x1a\n" + bytes(500))
    journal_path(folder / "W3.h5").write_bytes(content)
    return folder / "W3.h5"


@given(data=st.data(), padding=st.sampled_from([b"", bytes(64)]))
def test_a_journal_cut_at_any_byte_gives_every_whole_block(
    journal, tmp_path_factory, data, padding
):
    content, ends = journal
    cut = data.draw(st.integers(ends[0], ends[-1]))
    path = after_power_loss(tmp_path_factory.mktemp("cut"), content[:cut] + padding)
    whole = sum(content[:end] == (content[:cut] + padding)[:end] for end in ends[1:])
    run = recover_run(path).run
    np.testing.assert_array_equal(run.channels["left"].raw, np.arange(whole * ROWS))
    assert run.complete
    assert run.recovered


def test_a_journal_cut_within_its_header_is_left_untouched(journal, tmp_path):
    path = after_power_loss(tmp_path, journal[0][:40])
    with pytest.raises(InputError, match="Keep both files"):
        recover_run(path)
    assert journal_path(path).read_bytes() == journal[0][:40]


def test_damage_in_the_middle_costs_one_block_and_is_marked(journal, tmp_path):
    content, ends = journal
    damaged = bytearray(content)
    damaged[ends[2] + 50] ^= 1
    recovery = recover_run(after_power_loss(tmp_path, damaged))
    left = recovery.run.channels["left"]
    np.testing.assert_array_equal(left.raw, [*range(20), np.nan, *range(30, 60)])
    assert left.status[20] == Status.LOST
    assert events_of(recovery.run, "gap", "journal")
    assert (tmp_path / "W3.h5.journal.kept").read_bytes() == damaged


def test_an_interrupted_run_says_so_until_it_is_recovered(journal, tmp_path, cli):
    path = after_power_loss(tmp_path, journal[0])
    assert find_interrupted_runs(tmp_path) == [path]
    with pytest.raises(InterruptedRunError, match="labkit recover"):
        read_run(path)
    assert "120 samples" in cli("recover", path).stdout
    assert find_interrupted_runs(tmp_path) == []


def test_a_file_that_cannot_be_read_is_kept_and_not_written_over(journal, tmp_path):
    path = after_power_loss(tmp_path, journal[0])
    before = path.read_bytes()
    assert "W3.h5.kept" in recover_run(path).notes[0]
    assert (tmp_path / "W3.h5.kept").read_bytes() == before


def test_a_kill_before_the_first_byte_frees_the_name(tmp_path):
    journal_path(tmp_path / "W3.h5").touch()
    with pytest.raises(InputError, match="before anything was recorded"):
        recover_run(tmp_path / "W3.h5")
    RunWriter(tmp_path / "W3.h5", HEADER).close()


def test_a_kill_while_closing_does_not_say_that_the_test_went_on(tmp_path):
    writer = RunWriter(tmp_path / "W3.h5", HEADER)
    writer.append(counting_block(0, 5))
    writer.append(Event(0.05, "stop", "recorder", "Stopped by Ctrl-C."))
    writer.abandon()
    (event,) = events_of(recover_run(tmp_path / "W3.h5").run, "recovered")
    assert "after its stop" in event.text


def test_a_journal_that_windows_will_not_remove_does_not_fail_the_run(tmp_path, monkeypatch):
    def refuse(path, missing_ok=False):
        raise PermissionError(13, "It is being used by another process")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse)
        with RunWriter(tmp_path / "W3.h5", HEADER) as writer:
            writer.append(counting_block(0, 5))
    assert read_run(tmp_path / "W3.h5").channels["left"].samples == 5
    assert not recover_run(tmp_path / "W3.h5").rebuilt
    assert find_interrupted_runs(tmp_path) == []


def test_recovery_does_not_begin_without_room(journal, tmp_path, monkeypatch):
    path, usage = after_power_loss(tmp_path, journal[0]), shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=100_000))
    with pytest.raises(InputError, match="less than 5 MB of disk free"):
        recover_run(path)


def test_a_full_disk_during_recovery_is_a_sentence_and_costs_nothing(
    journal, tmp_path, monkeypatch, cli
):
    def fail(_):
        raise RuntimeError("Unable to flush (write failed: time = now\n, errno = 28, buf = 0x5)")

    path = after_power_loss(tmp_path, journal[0])
    monkeypatch.setattr(h5py.File, "flush", fail)
    assert "(No space left on device)" in cli("recover", path, status=2).stderr
    assert journal_path(path).read_bytes() == journal[0]


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("notes.txt", "not an HDF5 file"),
        ("notes.txt/W3.h5", "no such file"),
        ("folder.h5", "no such file"),
        ("W" * 300, "WWW: "),
    ],
    ids=["text", "under a file", "journal is a folder", "too long"],
)
def test_what_is_no_run_is_refused_in_words(tmp_path, cli, name, complaint):
    (tmp_path / "notes.txt").write_text("wet mortar")
    (tmp_path / "folder.h5.journal").mkdir()
    assert complaint in cli("recover", tmp_path / name, status=2).stderr


def test_recovering_a_sound_run_changes_nothing(tmp_path, cli):
    with RunWriter(tmp_path / "W3.h5", HEADER) as writer:
        writer.append(counting_block(0, 5))
    before = (tmp_path / "W3.h5").read_bytes()
    assert "is sound" in cli("recover", tmp_path / "W3.h5").stdout
    assert (tmp_path / "W3.h5").read_bytes() == before


def test_another_runs_journal_never_replaces_a_run(journal, tmp_path):
    other = HEADER.model_copy(update={"started_utc": HEADER.started_utc.replace(year=2020)})
    with RunWriter(tmp_path / "W3.h5", other) as writer:
        writer.append(counting_block(0, 5))
    journal_path(tmp_path / "W3.h5").write_bytes(journal[0])
    with pytest.raises(InputError, match="belongs to another run"):
        recover_run(tmp_path / "W3.h5")


def test_a_run_copied_without_its_journal_gives_what_it_holds(tmp_path):
    writer = RunWriter(tmp_path / "W3.h5", HEADER)
    for first in range(0, 1_000_000, 100_000):  # more than the writer may hold back
        writer.append(counting_block(first, 100_000))
    writer.abandon()
    shutil.copy(tmp_path / "W3.h5", tmp_path / "copy.h5")
    recovery = recover_run(tmp_path / "copy.h5")
    raw = recovery.run.channels["left"].raw
    assert len(raw) >= 100_000
    np.testing.assert_array_equal(raw, np.arange(len(raw)))
    assert "may be missing" in recovery.notes[0]
