import gzip
import json
import os

import pytest

from tests import oracle
from tests.support import (
    EXAMPLE,
    TINY,
    TINY_OPTIMUM,
    assert_one_line_error,
    posix_only,
    run,
    run_in_terminal,
    save,
    tiny_document,
)

BEST = "Line 1\nPylon 3\nTransformer 4\n"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))


def solve(*arguments, status=0, **options):
    # The tiny instance allows a minute, which compiling may use up on a busy machine.
    defaults = "-t", 800, "-o", "sol.txt", "--json", "run.json"
    finished = run("rte-solve", *defaults, *arguments, **options)
    assert finished.returncode == status, finished.stderr
    with open("run.json") as file:
        return finished, json.load(file)


def test_the_default_run_proves_the_optimum(tmp_path):
    finished, result = solve(TINY)
    assert (tmp_path / "sol.txt").read_text() == BEST
    assert (result["status"], result["method"], result["solver"]) == ("optimal", "auto", None)
    assert (result["objective"], result["bound"]) == pytest.approx((TINY_OPTIMUM, TINY_OPTIMUM))
    assert result["gap"] == 0 and result["seconds"] > 0 and result["errors"] == []
    assert result["stop_reason"] == "optimal"
    assert "5.250000" in finished.stdout and "bound: enumeration" in finished.stderr


@pytest.mark.parametrize(
    ("name", "optimum"), [("A_07", 2272.782275), ("A_08", 744.293235), ("A_09", 1507.284784)]
)
def test_real_instances(real_data, name, optimum):
    _, result = solve(real_data(f"{name}.json"))
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum, abs=1e-6))


def test_the_flags_of_the_challenge():
    assert run("rte-solve", "-name").stdout == "rte-solve\n"
    finished, result = solve("-p", TINY, "-t", 800, "-s", 7, "-name", "-q")
    assert finished.stdout.startswith("rte-solve\n") and not finished.stderr
    assert result["seed"] == 7


def test_counts_of_lazy_constraints_and_cuts():
    finished, result = solve(EXAMPLE, "--method", "cgen+subs", "--solver", "cplex", "--gap", 0.02)
    assert result["statistics"]["lazy_constraints"] > 0 and result["statistics"]["user_cuts"] > 0
    assert "lazy constraints:" in finished.stdout and result["gap"] <= 0.02
    assert result["stop_reason"] in ("gap", "optimal")


def test_compressed_standard_input():
    _, result = solve("-", input=gzip.compress(TINY.read_bytes()), text=False)
    assert result["objective"] == TINY_OPTIMUM


@pytest.mark.parametrize(
    "reason", [["--first-valid"], ["--stagnation", 0.5], ["--iterations", 5000]]
)
def test_reasons_to_stop_a_search(reason):
    finished, result = solve(EXAMPLE, "--method", "search", "-t", 9999, *reason)
    assert result["stop_reason"] == reason[0][2:].replace("-", "_")
    assert "stopped:" in finished.stdout
    assert (result["status"], result["bound"], result["gap"], result["solver"]) == (
        "feasible",
        None,
        None,
        None,
    )


def test_one_thread_takes_turns():
    assert solve(EXAMPLE, "--threads", 1, "--gap", 0.3)[1]["gap"] <= 0.3


def test_overrides_change_the_objective():
    _, result = solve(TINY, "--alpha", 0.2, "--quantile", 0.5)
    assert result["objective"] == pytest.approx(
        oracle.optimum(tiny_document() | {"Alpha": 0.2, "Quantile": 0.5})
    )
    checked = run("rte-check", TINY, "sol.txt", "--alpha", 0.2, "--quantile", 0.5)
    assert f"{result['objective']:.6f}" in checked.stdout


def test_a_warm_start_may_be_the_output(tmp_path):
    (tmp_path / "sol.txt").write_text("Line\t1\r\n\r\nPylon 4\r\nTransformer 3")
    finished, result = solve(TINY, "--warm-start", "sol.txt")
    assert (tmp_path / "sol.txt").read_text() == BEST
    assert result["moved"] == 2 and "2 of 3 interventions" in finished.stdout


def test_a_warm_start_is_never_worsened(tmp_path):
    (tmp_path / "warm.txt").write_text(BEST)
    _, result = solve(TINY, "--warm-start", "warm.txt", "--first-valid", "--method", "search")
    assert (result["objective"], result["moved"]) == (TINY_OPTIMUM, 0)


@pytest.mark.parametrize("method", ["search", "cgen"])
@pytest.mark.parametrize("text", ["Line 2\n", "Line 2\nPylon 2\nTransformer 99\nMast 1\n"])
def test_a_partial_or_invalid_warm_start_is_repaired(tmp_path, method, text):
    (tmp_path / "warm.txt").write_text(text)
    solve(TINY, "--warm-start", "warm.txt", "--first-valid", "--method", method)
    assert run("rte-check", TINY, "sol.txt").returncode == 0


def test_pins_win_over_the_warm_start(tmp_path):
    (tmp_path / "warm.txt").write_text(BEST)
    (tmp_path / "pins.txt").write_text("Line 3\n")
    _, result = solve(TINY, "--fix", "pins.txt", "--warm-start", "warm.txt")
    scores = [
        oracle.score(tiny_document(), s) for s in oracle.schedules(tiny_document()) if s[0] == 2
    ]
    assert result["objective"] == pytest.approx(min(cost for cost, is_valid in scores if is_valid))
    assert result["status"] == "optimal" and "Line 3\n" in (tmp_path / "sol.txt").read_text()


def test_pins_that_conflict(tmp_path):
    (tmp_path / "pins.txt").write_text("Line 1\nPylon 2\n")
    finished, result = solve(TINY, "--fix", "pins.txt", status=3)
    assert result["conflict"] == [
        "Same_corridor in period 2: Line excludes Pylon",
        "Line is pinned to start in period 1",
        "Pylon is pinned to start in period 2",
    ]
    assert "pinned" in finished.stdout


def impossible(tmp_path):
    document = tiny_document()
    document["Resources"]["Crew"]["min"][2] = 1.5
    document["Resources"]["Crew"]["max"][2] = 1.8
    (tmp_path / "sol.txt").write_text("kept")
    return save(document, tmp_path / "impossible.json")


def test_an_infeasible_instance(tmp_path):
    finished, result = solve(impossible(tmp_path), status=3)
    assert (result["status"], result["objective"], result["bound"]) == ("infeasible", None, None)
    assert result["stop_reason"] == "infeasible"
    assert "Crew in period 3: minimum 1.5" in finished.stdout
    maximum, minimum, involved = result["conflict"]
    assert (maximum, minimum) == ("Crew in period 3: maximum 1.8", "Crew in period 3: minimum 1.5")
    assert "0.5 under" in involved and result["repair"][0] in finished.stdout
    assert (tmp_path / "sol.txt").read_text() == "kept"


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_the_bounds_and_the_milp_of_a_larger_instance(tmp_path, solver):
    document = oracle.random_document(2, interventions=4, periods=4, scenarios=3000)
    _, result = solve(save(document, tmp_path / "a.json"), "--solver", solver)
    assert result["status"] == "optimal"
    assert result["objective"] == pytest.approx(oracle.optimum(document))

    document["Resources"]["R1"]["min"][1] = 99
    _, result = solve(save(document, tmp_path / "a.json"), "--solver", solver, status=3)
    rule, involved = result["conflict"]
    assert rule == "R1 in period 2: minimum 99" and "97.2 under" in involved


def test_an_instance_with_no_resource_and_no_risk(tmp_path):
    job = {"tmax": 2, "Delta": [1, 1], "workload": {}, "risk": {}}
    document = tiny_document() | {"Resources": {}, "Exclusions": {}, "Interventions": {"I": job}}
    path = save(document, tmp_path / "a.json")
    assert solve(path)[1]["status"] == "optimal"
    _, result = solve(path, "--method", "search", "--iterations", 100)
    assert (result["objective"], result["errors"]) == (0, [])


def test_nothing_valid_in_time(tmp_path):
    finished, result = solve(
        impossible(tmp_path), "--method", "search", "--iterations", 2000, status=4
    )
    assert result["status"] == "unknown" and "Crew in period 3" in finished.stdout
    assert (tmp_path / "sol.txt").read_text() == "kept"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name one instance"),
        (["absent.json"], "absent.json: cannot be read"),
        ([TINY, "-t", "nan"], "time limit"),
        ([TINY, "--method", "magic"], "magic"),
        ([TINY, "--alpha", "nan"], "alpha"),
        ([TINY, "--param", "threads=1"], "--solver"),
        ([TINY, "--solver", "scip", "--param", "no=1"], "no parameter 'no'"),
        ([TINY, "--write-model", "m.lp"], "--method"),
        ([TINY, "-o", "absent/sol.txt"], "cannot be written"),
        ([TINY, "-o", "."], "cannot be written"),
        ([TINY, "-o", "a", "--json", "./a"], "overwrite"),
    ],
)
def test_bad_usage(arguments, cause):
    assert_one_line_error(run("rte-solve", *arguments), cause)


def test_the_instance_is_never_overwritten(tmp_path):
    path = save(tiny_document(), tmp_path / "instance.json")
    (tmp_path / "link").hardlink_to(path)
    assert_one_line_error(run("rte-solve", path, "-o", "link"), "overwrite")
    with path.open() as file:
        assert_one_line_error(run("rte-solve", "-", "-o", path, stdin=file), "overwrite")


@posix_only("limit on the address space")
def test_absurd_sizes_are_refused_under_a_memory_cap(tmp_path):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    document = tiny_document()
    document["Interventions"]["Line"] |= {"tmax": 5000, "Delta": [5000] * 5000}
    bomb = tmp_path / "bomb.json.gz"
    bomb.write_bytes(gzip.compress(b'{"x":[') + gzip.compress(b"0," * (8 << 20)) * 200)
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    for path in (
        save(document, tmp_path / "a.json"),
        save({"T": 10**9}, tmp_path / "b.json"),
        bomb,
    ):
        assert_one_line_error(
            run("rte-check", path, "sol.txt", preexec_fn=cap, env=environment), "limit"
        )


def test_a_terminal_gets_a_bar_and_a_live_line():
    shown = run_in_terminal("rte-solve", TINY, "-o", "sol.txt")
    assert b"reading" in shown and b"objective" in shown and b"\x1b[2K" in shown
