import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import eeg

CALLER = """
from eeg.kernels.simd import compiled
from sample_callee import answer

@compiled
def kernel():
    return answer()
"""
CALLEE = """
from eeg.kernels.simd import inlined

@inlined
def answer():
    return {}
"""
SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
from sample_caller import kernel
print(kernel(), "numba.np.arraymath" in sys.modules)
"""


@pytest.mark.slow
def test_a_kernel_loads_without_the_compiler_until_a_file_beside_it_changes(tmp_path, monkeypatch):
    def answer_and_compiler_used():
        command = [sys.executable, "-c", SCRIPT, tmp_path]
        return subprocess.check_output(command, cwd=Path(eeg.__file__).parents[1]).split()

    (tmp_path / "sample_caller.py").write_text(CALLER)
    (tmp_path / "sample_callee.py").write_text(CALLEE.format(1))
    monkeypatch.syspath_prepend(tmp_path)
    assert import_module("sample_caller").kernel() == 1
    assert answer_and_compiler_used() == [b"1", b"False"]
    (tmp_path / "sample_callee.py").write_text(CALLEE.format(20))
    assert answer_and_compiler_used() == [b"20", b"True"]
