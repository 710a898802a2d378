#!/usr/bin/env python3
"""Run a command, and print its wall time and the peak memory of all its processes (Linux)."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil

SAMPLE_SECONDS = 0.1


def main() -> int:
    began, resident, proportional = time.perf_counter(), 0, 0
    process = psutil.Popen(sys.argv[1:])
    while True:
        with suppress(psutil.Error):
            uses = [one.memory_full_info() for one in (process, *process.children(recursive=True))]
            resident = max(resident, sum(use.rss for use in uses))
            proportional = max(proportional, sum(use.pss for use in uses))
        with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
            status = process.wait(SAMPLE_SECONDS)
            break
    print(
        f"{time.perf_counter() - began:.2f} s, {proportional / 1e6:.0f} MB "
        f"({resident / 1e6:.0f} MB if shared pages count once per process)"
    )
    return status


if __name__ == "__main__":
    sys.exit(main())
