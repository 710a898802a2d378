import threading
from types import SimpleNamespace

from rte_maint.compiled import misses
from rte_maint.compiled.linking import entry_kernel, linked
from rte_maint.options import Options
from rte_maint.run import searcher
from rte_maint.run.messages import Compiling


@entry_kernel
def twice_the_parts(number: int) -> float:
    whole, rest = _parts(number, 4.0)
    return 2 * (whole + rest)


@linked
def _parts(number: int, divisor: float) -> tuple[int, float]:
    return number // 4, number % 4 / divisor


def test_a_kernel_calls_one_that_is_compiled_after_it():
    assert twice_the_parts(11) == 5.5


def test_a_first_run_says_that_it_compiles_and_need_not_wait_for_the_end(monkeypatch):
    may_end, sent = threading.Event(), []

    def compile_slowly(_):
        misses.note_miss()
        may_end.wait()

    def board(**fields):
        options = Options(iterations=1)
        assignment = SimpleNamespace(options=options, warm_start=None)
        problem = SimpleNamespace(grid=None)
        return SimpleNamespace(assignment=assignment, problem=problem, is_finished=False, **fields)

    monkeypatch.setattr(searcher, "load_kernels", compile_slowly)
    monkeypatch.setattr(searcher, "search", lambda *_: sent.append("searched"))
    serve = searcher.prepare()
    short = board(send=lambda message: (sent.append(message), setattr(short, "is_finished", True)))
    serve(short)
    assert sent == [Compiling(True)]
    serve(board(send=lambda message: (sent.append(message), may_end.set())))
    assert sent[1:] == [Compiling(True), Compiling(False), "searched"]
