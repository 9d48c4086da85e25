"""Writing loses nothing, and compiled code is never stale."""

import os
import subprocess
import sys

import pytest

import greenpy
from greenpy._files import write_atomically


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    file = tmp_path / "plan.json"
    file.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(greenpy.InputError, match="No space left"):
        write_atomically(file, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_kernel_is_cached_until_one_that_it_calls_changes(tmp_path):
    def call_with(constant):
        header = "from greenpy import kernel\n"
        (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef inner(): return {constant}")
        if not (outer := tmp_path / "outer.py").exists():
            outer.write_text(
                f"{header}from inner import inner\n@kernel\ndef outer(): return inner()"
            )
        code = "import logging, outer; logging.basicConfig(level='INFO'); print(outer.outer())"
        done = subprocess.run(
            [sys.executable, "-B", "-c", code],
            cwd=tmp_path,
            env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
            check=True,
        )
        return int(done.stdout), "Compiling" in done.stderr

    assert [call_with(1), call_with(1), call_with(2)] == [(1, True), (1, False), (2, True)]
