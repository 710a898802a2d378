import numba
import pytest
from numba.core import compiler, cpu


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (numba.njit(lambda: 0), "_cache"),
        (numba.njit(lambda: 0), "get_call_template"),
        (compiler.CompileResult, "_reduce"),
        (compiler.CompileResult, "_rebuild"),
        (cpu.CPUTargetOptions, "_nrt"),
    ],
)
def test_numba_still_has_what_internals_uses(owner, name):
    assert hasattr(owner, name), f"Numba {numba.__version__} lacks {name}"
