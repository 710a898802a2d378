import subprocess
import sys

HEADER = "from rte_maint.compiled.jit import hot_kernel, inlined\n"


def test_a_caller_is_recompiled_when_its_callee_changes(tmp_path):
    (tmp_path / "caller.py").write_text(
        f"{HEADER}from callee import inner\n@hot_kernel\ndef outer():\n    return inner()\n"
        "print(outer(), len(outer.stats.cache_hits))"
    )
    answers = []
    for value in (1, 1, 2):
        (tmp_path / "callee.py").write_text(f"{HEADER}@inlined\ndef inner():\n    return {value}\n")
        program = [sys.executable, "-B", tmp_path / "caller.py"]
        answers.append(subprocess.check_output(program, text=True).split())
    assert answers == [["1", "0"], ["1", "1"], ["2", "0"]]
