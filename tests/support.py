"""Helpers that many tests share."""

import json
import subprocess
import sys
import time
from pathlib import Path

from rte_maint.formats.instance_file import parse_instance
from rte_maint.formats.source import Source

ROOT = Path(__file__).parent.parent
TINY = ROOT / "instances" / "tiny.json"
TINY_OPTIMUM = 5.25
"""Line at 1, Pylon at 3 and Transformer at 4: see `test_evaluation`."""
EXAMPLE = ROOT / "instances" / "example.json"


def load(document):
    return parse_instance(Source(iter([json.dumps(document).encode()]), 0))


def tiny_document():
    return json.loads(TINY.read_text())


def save(document, path):
    path.write_text(json.dumps(document))
    return path


def command(name, *arguments):
    return [str(Path(sys.executable).with_name(name)), *map(str, arguments)]


def run(name, *arguments, **options):
    options = {"capture_output": True, "text": True, "timeout": 300, **options}
    return subprocess.run(command(name, *arguments), **options)


def start(name, *arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command(name, *arguments), text=True, **pipes, **options)


def wait_until(condition, seconds=120):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def assert_one_line_error(finished, *words):
    errors = [line for line in finished.stderr.splitlines() if line.startswith("error: ")]
    assert finished.returncode == 2, finished.stderr
    assert len(errors) == 1 and "Traceback" not in finished.stderr
    for word in words:
        assert word in errors[0]
