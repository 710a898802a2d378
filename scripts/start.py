"""Sets up the environment of a clone, and solves, plans or tests in it. It needs only Python.

    python scripts/start.py solve [ARGUMENTS OF rte-solve]
    python scripts/start.py plan [ARGUMENTS OF rte-plan]
    python scripts/start.py test [ARGUMENTS OF pytest]
    python scripts/start.py install [EXTRA]

The environment is `.venv`, or the folder in `VENV`. With no arguments, `solve` takes the example.
"""

import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = Path(os.environ.get("VENV") or ROOT / ".venv").absolute()
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
EXAMPLE = [str(ROOT / "instances" / "example.json"), "-o", "sol.txt", "-t", "60"]


def install(extra: str = "") -> None:
    """Unless that has been done since `pyproject.toml` last changed."""
    stamp = VENV / f".installed{extra and '-'}{extra}"
    if stamp.exists() and stamp.stat().st_mtime >= (ROOT / "pyproject.toml").stat().st_mtime:
        return
    print(f"installing into {VENV}, which takes a minute or two", file=sys.stderr, flush=True)
    if not any(PROGRAMS.glob("pip*")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    project = f".[{extra}]" if extra else "."
    if status := call("python", "-m", "pip", "install", "--quiet", "-e", project, cwd=ROOT):
        sys.exit(status)
    # pip leaves this out of an editable install, and each worker process would pay for it.
    call("python", "-m", "compileall", "-q", "rte_maint", cwd=ROOT)
    for done in {stamp, VENV / ".installed"}:
        done.touch()


def call(program: str, *arguments: str, cwd: Path = Path()) -> int:
    """Ctrl-C is left to the program, which has its result to save."""
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call([str(PROGRAMS / program), *arguments], cwd=cwd)


def main() -> "int | str | None":
    if sys.version_info < (3, 11):  # noqa: UP036
        return f"rte-solve needs Python 3.11 or later, and this is {sys.version.split()[0]}"
    task, *arguments = sys.argv[1:] or [""]
    if task == "solve":
        install()
        return call("rte-solve", *(arguments or EXAMPLE))
    if task == "plan":
        install()
        return call("rte-plan", *arguments)
    if task == "test":
        install("dev")
        return call("python", "-m", "pytest", "-n2", "--dist=worksteal", *arguments, cwd=ROOT)
    if task == "install" and len(arguments) <= 1:
        install(*arguments)
        return 0
    return __doc__


if __name__ == "__main__":
    sys.exit(main())
