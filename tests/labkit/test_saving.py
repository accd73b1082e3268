import pytest

from labkit.errors import InputError
from labkit.saving import saving


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("old")

    def write_half():
        with saving(path, overwrite=True) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="No space left"):
        write_half()
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [
        ("report.html", "old")
    ]


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    path = tmp_path / "plan.csv"

    def write_second():
        with saving(path) as draft:
            draft.write_text("mine")
            path.write_text("theirs")

    with pytest.raises(InputError, match="already exists"):
        write_second()
    assert path.read_text() == "theirs"
