import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import eeg

SCRIPT = """
import sys
import numpy as np
from eeg.wavelets import cpu, filter_bank
from eeg.wavelets.morlet import Morlet

power = cpu.pooled(np.ones((1, 1, 1), np.float32), Morlet(1, 1, (1,)), 1)[0, 0].item()
cache_path = filter_bank._filter_blocks.stats.cache_path
print(round(power * np.pi, 3), cache_path, "torch" in sys.modules)
"""


@pytest.mark.slow
def test_the_numpy_form_needs_neither_torch_nor_a_folder_to_write_to(tmp_path):
    copy = tmp_path / "eeg"
    shutil.copytree(Path(eeg.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the way of each cache folder stops even root, which permissions would not.
    blocked = copy / "wavelets" / "__pycache__"
    blocked.touch()
    folders = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=os.environ | folders, text=True
    )
    power, cache_path, torch_imported = output.split()
    assert power == "1.0"
    assert cache_path == "None"
    assert torch_imported == "False"
