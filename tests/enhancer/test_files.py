import os
import stat

import pytest

from enhancer.files import replacing


def test_a_failure_keeps_the_old_file_and_leaves_no_other(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "a") as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("durable", [True, False])
def test_durable_content_is_on_the_disk_before_it_takes_the_name(durable, tmp_path, monkeypatch):
    path, synced = tmp_path / "new" / "a", []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_size, path.exists())))
    with replacing(path, durable=durable) as scratch:
        scratch.write_text("new")
    assert synced == ([(3, False)] if durable else [])
    assert path.read_text() == "new"


def test_two_writers_do_not_share_a_scratch_file(tmp_path):
    with replacing(tmp_path / "a") as first, replacing(tmp_path / "a") as second:
        first.write_text("first")
        second.write_text("second")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]


def test_an_error_names_the_file_that_the_user_knows(tmp_path):
    (tmp_path / "folder").mkdir()
    with pytest.raises(OSError) as writing, replacing(tmp_path / "folder") as scratch:
        scratch.write_text("new")
    with pytest.raises(FileNotFoundError) as reading, replacing(tmp_path / "a"):
        (tmp_path / "source").read_text()
    assert [error.value.filename for error in (writing, reading)] == [str(tmp_path / n) for n in ("folder", "source")]


@pytest.mark.skipif(os.name == "nt", reason="Windows has other permissions, and shorter paths")
def test_a_private_file_with_the_longest_name_stays_private(tmp_path):
    path = tmp_path / ("a" * 255)
    with replacing(path) as scratch:
        scratch.touch(mode=0o600)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
