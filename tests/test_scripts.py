import hashlib
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import py7zr
import pytest

from tests.support import EXAMPLE, ROOT, TINY, posix_only, save


def script(name, *arguments, check=True):
    program = [sys.executable, ROOT / "scripts" / name, *arguments]
    return subprocess.run(program, check=check, capture_output=True, text=True)


def digest_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def test_the_generator_gives_the_bytes_of_the_reference_figures(tmp_path):
    script("generate.py", tmp_path, "shared", "example")
    assert digest_of(tmp_path / "shared.json").startswith("d905ece70ac17511")
    assert (tmp_path / "example.json").read_bytes() == EXAMPLE.read_bytes()


def test_a_likeness_has_the_bytes_of_the_reference_figures(tmp_path):
    script("likeness.py", tmp_path, "like-B02")
    assert digest_of(tmp_path / "like-B02.json").startswith("ce56d06577ec9c6a")
    assert script("likeness.py", tmp_path, "like-B99", check=False).returncode == 2


@pytest.mark.parametrize(
    ("name", "digest"), [("weather-B02", "210f8113264e1a43"), ("grid-B02", "fed3f0ce37fc183e")]
)
def test_a_family_member_has_the_bytes_of_the_reference_figures(tmp_path, name, digest):
    if name.startswith("grid"):
        pytest.importorskip("pandapower", reason="the grid family needs the extra named grid")
    script("families.py", tmp_path, name)
    assert digest_of(tmp_path / f"{name}.json").startswith(digest)
    assert script("families.py", tmp_path, "hail-B02", check=False).returncode == 2


def test_a_comparison_pairs_its_runs_by_seed():
    options = "--method=search --threads=1 --iterations="
    sides = f"{options}1000", f"{ROOT} {options}1000"
    arguments = "--seeds", "1,2", "-t", "999", "--no-precompile"
    same = script("compare.py", *arguments, "--", *sides, EXAMPLE).stdout
    assert same.endswith("all             +0.000% ± 0.000  (2 of 2 pairs)\n")


@pytest.mark.parametrize(
    ("side", "words"),
    [("NO_SUCH=1", "no module"), ("REST_SECONDS=4", "auto/loop.py"), ("docs", "not a checkout")],
)
def test_a_comparison_names_a_side_that_it_cannot_set_up(side, words):
    failed = script("compare.py", "", side, TINY, check=False)
    assert failed.returncode == 2 and words in failed.stderr


def test_a_graft_has_the_bytes_of_the_reference_figures(tmp_path, real_data):
    script("graft.py", tmp_path, "like-A14", "--real", real_data("A_10.json").parent)
    assert digest_of(tmp_path / "like-A14.json").startswith("956c66cea82b13c7")


def test_the_plot_has_a_panel_for_each_instance_and_two_lines_for_each_run(tmp_path):
    points = (1, None, 5), (2, 9000, 5), (3, 120, 90), (60, 110, 100)
    history = [dict(zip(("seconds", "objective", "bound"), one, strict=True)) for one in points]
    content = {"instance": "data/B_01.json.gz", "bound": 100, "history": history}
    runs = [save(content, tmp_path / name) for name in ("$seed$1.json", "seed2.json")]
    stored, plot = ROOT / "tests" / "stored" / "format-1" / "run.json", tmp_path / "plot.svg"
    script("plot_progress.py", *runs, stored, "-o", plot)
    svg = ElementTree.parse(plot)
    texts = {text.text for text in svg.iterfind(".//{*}text")}
    assert {"B_01", "tiny", "$seed$1", "seed2", "objective", "bound", "seconds"} <= texts
    # The first figures, 5 and 9000, do not set the scale.
    assert {"90", "120"} <= texts and "#ffffff" not in plot.read_text()
    styles = [path.get("style") for path in svg.iterfind(".//{*}path[@clip-path]")]
    curves = [style for style in styles if "stroke-width: 1.5" in style]
    assert ["dasharray" in style for style in curves] == [False, True] * 3

    empty = save({"bound": None}, tmp_path / "empty.json")
    before, failed = plot.read_bytes(), script("plot_progress.py", empty, "-o", plot, check=False)
    assert failed.returncode == 2 and "empty.json: its history has no" in failed.stderr
    assert plot.read_bytes() == before


def test_fetching_unpacks_a_set_once(tmp_path):
    with py7zr.SevenZipFile(tmp_path / "A_set.7z", "w") as archive:
        archive.write(TINY, "A_set/A_01.json")
    arguments = tmp_path / "out", "A", "--source", tmp_path
    script("fetch_instances.py", *arguments)
    assert (tmp_path / "out" / "A" / "A_01.json").read_bytes() == TINY.read_bytes()
    (tmp_path / "A_set.7z").write_text("version https://git-lfs.github.com/spec/v1")
    script("fetch_instances.py", *arguments)
    failed = script("fetch_instances.py", tmp_path / "other", *arguments[1:], check=False)
    assert failed.returncode == 2 and "A_set.7z" in failed.stderr
    assert not list((tmp_path / "other").iterdir())


@posix_only("bash")
def test_the_batch_script_uses_rte_bench(tmp_path):
    environment = {**os.environ, "VENV": str(Path(sys.executable).parent.parent), "METHODS": "cgen"}
    subprocess.run(
        [ROOT / "scripts" / "batch.sh", "60", tmp_path, TINY], check=True, env=environment
    )
    assert "tiny,cgen,1,optimal,5.25" in (tmp_path / "results.csv").read_text()
