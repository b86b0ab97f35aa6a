import errno
import os
import sys
import threading
from pathlib import Path

import pytest

from pianotutor.formats.io.files import atomic_path, check_writable, move_file, remove_file, write_bytes, write_text
from pianotutor.music.errors import StorageError
from tests.held_files import hold


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "result.json"
    path.write_text("old")
    with pytest.raises(StorageError, match=r"result\.json: the disk is full"), atomic_path(path) as temporary:
        temporary.write_text("half of the n")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("result.json", "old")]


@pytest.mark.parametrize(("name", "cause"), [("absent/out.csv", "folder does not exist"), (".", "it is a folder")])
def test_checking_and_writing_name_the_same_cause(tmp_path, name, cause):
    for attempt in (check_writable, lambda path: write_bytes(path, b"x")):
        with pytest.raises(StorageError, match=cause):
            attempt(tmp_path / name)


def test_checking_changes_nothing(tmp_path):
    check_writable(tmp_path / "new.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes, and links only for administrators")
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "Für Elise \udcff")
    assert link.is_symlink()
    assert real.read_text("utf-8") == "Für Elise ?"
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.skipif(sys.platform != "win32", reason="only there is it a name in every folder")
def test_the_null_device_takes_a_file():
    check_writable(os.devnull)
    write_bytes(os.devnull, b"notes")
    assert Path(os.devnull).read_bytes() == b""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pipes among its files")
def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    check_writable(pipe)
    write_bytes(pipe, b"notes")
    reader.join(10)
    assert received == [b"notes"]
    assert pipe.is_fifo()


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written_moved_and_removed(tmp_path, monkeypatch):
    hold(monkeypatch, os, "replace", times=3)
    write_text(tmp_path / "first", "notes")
    hold(monkeypatch, os, "replace", times=3)
    assert move_file(tmp_path / "first", tmp_path / "second").read_text() == "notes"
    hold(monkeypatch, Path, "unlink", times=3)
    remove_file(tmp_path / "second")
    assert not list(tmp_path.iterdir())


def test_a_file_that_is_open_in_excel_is_said_to_be_and_stays_whole(tmp_path, monkeypatch):
    path = tmp_path / "notes.csv"
    path.write_text("old")
    hold(monkeypatch, os, "replace")
    with pytest.raises(StorageError, match=r"notes\.csv: it is open in another program"):
        write_text(path, "new")
    with monkeypatch.context() as windows, pytest.raises(StorageError, match="open in another program"):
        windows.setattr(sys, "platform", "win32")
        hold(windows, Path, "open")
        check_writable(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("notes.csv", "old")]


def test_a_folder_that_forbids_writing_is_not_blamed_on_another_program(tmp_path, monkeypatch):
    hold(monkeypatch, os, "replace")
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(StorageError, match="permission"):
        write_text(tmp_path / "notes.csv", "new")
