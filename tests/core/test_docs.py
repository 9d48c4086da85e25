"""The code in the API reference and the plugin tutorial runs as printed."""

import re

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("name", ["api.md", "plugins.md"])
def test_every_python_block_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, {})
