"""The cache, on toy kernels."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, posix_only

HEADER = "from rte_maint.compiled.jit import hot_kernel, inlined\n"
PROGRAM = """
from one.caller import outer
from two.alone import alone
print(outer(), len(outer.stats.cache_hits), alone(1), len(alone.stats.cache_hits))
"""


class Toy:
    """Two packages of kernels, and a home folder."""

    def __init__(self, folder):
        self.folder, self.home = folder, folder / "home"
        self.home.mkdir()
        self.write("rules/limits.py", "STEP = 10\n")
        self.write(
            "one/caller.py",
            f"{HEADER}from one.callee import inner\n@hot_kernel\ndef outer(): return inner()\n",
        )
        self.write(
            "two/alone.py",
            f"{HEADER}from rules.limits import STEP\n@hot_kernel\ndef alone(x): return x + STEP\n",
        )
        self.set_value(1)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text)

    def set_value(self, value):
        self.write("one/callee.py", f"{HEADER}@inlined\ndef inner(): return {value}\n")

    def start(self, program=PROGRAM, **variables):
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("NUMBA_", "XDG_"))
        }
        places = {"HOME": str(self.home), "TMPDIR": str(self.folder)}
        places["WIN_PD_OVERRIDE_LOCAL_APPDATA"] = str(self.home)
        return subprocess.Popen(
            [sys.executable, "-B", "-c", program],
            cwd=self.folder,
            env=inherited | places | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    def run(self, program=PROGRAM, **variables):
        """Each kernel's value, and whether it came from the cache."""
        return self.start(program, **variables).communicate()[0].strip()

    def cached_files(self):
        return [path for path in self.folder.rglob("*") if path.is_file() and path.suffix != ".py"]


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_an_edit_recompiles_the_kernels_that_it_touches_and_no_other(toy):
    assert toy.run() == "1 0 11 0"
    toy.set_value(2)
    assert toy.run() == "2 0 11 1"
    toy.write("rules/limits.py", "STEP = 20\n")
    assert toy.run() == "2 1 21 0"


def test_an_edit_in_another_sub_folder_of_the_layer_recompiles(toy):
    for folder in ("top", "top/layer", "top/layer/kernels", "top/layer/tables"):
        toy.write(f"{folder}/__init__.py", "")
    toy.write(
        "top/layer/kernels/reader.py",
        f"{HEADER}from top.layer.tables.rows import inner\n@hot_kernel\ndef read(): return inner()",
    )
    for value in "12":
        toy.write("top/layer/tables/rows.py", f"{HEADER}@inlined\ndef inner(): return {value}\n")
        assert toy.run("from top.layer.kernels.reader import read; print(read())") == value


def test_loading_imports_nothing_that_only_compiling_needs(toy):
    imports = PROGRAM + "import sys; print('numba.np.linalg' in sys.modules)"
    assert toy.run(imports) == "1 0 11 0\nTrue"
    assert toy.run(imports) == "1 1 11 1\nFalse"


def test_a_loaded_kernel_allocates_arrays_and_others_compile_after_it(toy):
    toy.write(
        "three/maker.py",
        "import numpy as np\nfrom rte_maint.compiled.jit import kernel\n"
        "@kernel\ndef total(count): return np.arange(count).sum()\n",
    )
    program = "from three.maker import total; print(total(5), len(total.stats.cache_hits))"
    assert toy.run(program) == "10 0"
    assert toy.run(program + PROGRAM) == "10 1\n1 0 11 0"


def emptied(files):
    for file in files:
        file.write_bytes(b"")


def with_a_changed_byte(files):
    for file in files:
        data = bytearray(file.read_bytes())
        data[len(data) // 4] ^= 1
        file.write_bytes(data)


def swapped(files):
    for file, data in zip(files, [file.read_bytes() for file in reversed(files)], strict=True):
        file.write_bytes(data)


def test_damage_is_healed_by_compiling_again(toy):
    toy.run()
    for damage in (emptied, with_a_changed_byte, swapped):
        damage(toy.cached_files())
        assert toy.run() == "1 0 11 0", damage.__name__
    assert toy.run() == "1 1 11 1"


@posix_only("limit on the size of files")
def test_a_failed_write_never_leaves_old_code_in_use(toy):
    toy.run()
    toy.set_value(2)
    # Like a disk that is nearly full, this takes a small file but no machine code.
    cramped = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert toy.run(cramped + PROGRAM) == "2 0 11 1"
    assert toy.run() == "2 0 11 1"


def test_first_runs_at_once_on_two_kinds_of_processor(toy):
    machines = [{}, {}, {"NUMBA_CPU_NAME": "generic"}]
    for process in [toy.start(**machine) for machine in machines]:
        assert process.communicate()[0].split()[::2] == ["1", "11"]
    assert len({file.parent for file in toy.cached_files()}) == 4
    assert [toy.run(**machine) for machine in machines[1:]] == ["1 1 11 1"] * 2


def test_nothing_is_left_in_a_package_for_pip_to_miss(toy):
    toy.run()
    assert {file.is_relative_to(toy.home) for file in toy.cached_files()} == {True}


@posix_only("shared temporary folder")
def test_without_a_home_the_cache_is_private_or_there_is_none(toy):
    private = toy.folder / f"rte-solve-{os.getuid()}"
    assert toy.run(HOME=os.devnull) == "1 0 11 0"
    assert {file.is_relative_to(private) for file in toy.cached_files()} == {True}
    private.chmod(0o777)
    assert toy.run(HOME=os.devnull) == "1 0 11 0"


def test_stale_folders_are_pruned_by_package_and_last_use(tmp_path, monkeypatch):
    from rte_maint.compiled import cache_folders

    def use(package, number):
        key = f"{number:0{cache_folders.KEY_DIGITS}x}"
        return cache_folders.cache_folder.__wrapped__(package, key)

    monkeypatch.setattr(cache_folders.config, "CACHE_DIR", str(tmp_path))
    other, favourite = use("other", 0), use("edited", 0)
    (favourite / "kernel").touch()
    for folder in (other, favourite):
        os.utime(folder, (0, 0))
    for edit in range(1, 40):
        use("edited", 0)
        os.utime(use("edited", edit), (edit, edit))
    assert len(list(other.parent.glob("edited-*"))) == cache_folders.FOLDERS_KEPT
    assert other.exists() and (favourite / "kernel").exists()


def test_a_copy_of_the_package_compiles_nothing_into_itself(toy):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "rte_maint", toy.folder / "rte_maint", ignore=ignored)
    before = set(package.rglob("*"))
    assert toy.run(
        "import rte_maint.search.annealing.annealer as it; print(it.__file__)"
    ).startswith(str(package))
    assert set(package.rglob("*")) == before
