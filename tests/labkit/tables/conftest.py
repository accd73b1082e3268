import pytest

from labkit.tables import ReadOptions, read_table


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file and reads it."""

    def save_and_read(content, saved_as="utf-8", **options):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(saved_as))
        return read_table(path, ReadOptions(**options))

    return save_and_read
