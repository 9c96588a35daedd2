"""The cache on disk is private, and damage to it costs no more than a recompilation."""

import os
import pickle
import sys

import pytest
from support import run

from pbenc.runtime.native.cache import cache_folder

LOOP = """
from pbenc.runtime.native.jit import compiled

@compiled
def twice(n):
    return 2 * n

@compiled
def four_times(n):
    return twice(twice(n))
"""
CALL = "from loop import four_times as f; print(f(3), sum(f.stats.cache_hits.values()))"


@pytest.fixture
def bases(tmp_path, monkeypatch):
    """The three places for a cache, in order."""
    names = "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"
    for name in names:
        (tmp_path / name).mkdir(0o700)
        monkeypatch.setenv(name, str(tmp_path / name))
    return [tmp_path / name for name in names]


@pytest.fixture
def call(bases, write):
    def call_loop(before="", **environment):
        done = run(sys.executable, "-c", before + CALL, cwd=folder, env=os.environ | environment)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr.count("InputWarning")

    folder = write("loop.py", LOOP).parent
    return call_loop


def test_only_a_folder_that_no_other_user_can_change_is_used(bases):
    chosen, home, temporary = bases
    assert cache_folder().parent == chosen
    assert cache_folder().stat().st_mode & 0o777 == 0o700
    for mode in 0o777, 0o770:
        chosen.chmod(mode)
        assert cache_folder().parent == home
    # With the sticky bit, as on /tmp, nobody can replace another's folder.
    chosen.chmod(0o1777)
    assert cache_folder().parent == chosen
    cache_folder().chmod(0o777)
    (own := cache_folder()).rmdir()
    own.symlink_to(chosen.parent)
    assert cache_folder().parent == temporary
    chosen.parent.chmod(0o777)
    assert cache_folder() is None


def test_a_folder_of_another_user_is_not_used(bases, monkeypatch):
    other = os.getuid() + 1
    (bases[0] / f"pbenc-{other}").mkdir(0o700)
    monkeypatch.setattr(os, "getuid", lambda: other)
    assert cache_folder() is None


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


@pytest.mark.slow
def test_nothing_is_unpickled_from_a_folder_that_others_can_write_to(bases, call, tmp_path):
    call()
    kept = [path for path in bases[0].rglob("*") if path.is_file()]
    assert {path.suffix for path in kept} == {".nbi", ".nbc"}
    for path in kept:
        path.write_bytes(pickle.dumps(Planted(tmp_path / "unpickled")))
    bases[0].chmod(0o777)
    assert call() == ("12 0", 0)
    assert not (tmp_path / "unpickled").exists()


def flipped(data):
    middle = len(data) // 3
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.longest
@pytest.mark.slow
def test_a_damaged_cache_is_mended(bases, call):
    assert [call(), call()] == [("12 0", 0), ("12 1", 0)]
    damages = [
        (".nbi", lambda data: b""),
        (".nbc", lambda data: data[: len(data) // 2]),
        (".nbc", flipped),
    ]
    for ending, damage in damages:
        for path in bases[0].rglob(f"*four_times*{ending}"):
            path.write_bytes(damage(path.read_bytes()))
        assert [call(), call()] == [("12 0", 1), ("12 1", 0)]


@pytest.mark.longest
@pytest.mark.slow
def test_a_cache_with_no_room_and_a_switched_off_jit(call):
    no_room = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); "
    assert call(no_room) == ("12 0", 0)
    assert call(NUMBA_DISABLE_JIT="1") == ("12 0", 0)
    assert call() == ("12 1", 0)
