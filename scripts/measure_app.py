"""Times rte-plan as a planner meets it, in Chromium. It works on a copy of the plan.

python scripts/measure_app.py INSTANCE PLAN [--drags 30] [--proposals 10] [--now PERIOD]

A drag runs from the pointer's move to the frame that shows its answer. A proposal runs from the
click on Re-plan, after one job was told to start later, to the frame that shows the result.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from playwright.sync_api import Page, expect, sync_playwright

WAIT = 600_000
REST_MILLISECONDS = 300
"""Between two timed steps, so that neither pays for the other's end."""
WATCH = """([event, selector]) => {
  window.timed = new Promise((resolve) => addEventListener(event, ({ timeStamp }) => {
    const observer = new MutationObserver(() => {
      if (!document.querySelector(selector)) return;
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
    });
    observer.observe(document.body, { subtree: true, childList: true, attributes: true });
  }, { once: true, capture: true }));
}"""
SCROLL = """async () => {
  const [scroller, frames] = [document.getElementById("scroller"), []];
  scroller.scrollIntoView();
  while (frames.length < 200) {
    scroller.scrollTop += 60;
    frames.push(await new Promise(requestAnimationFrame));
  }
  return frames.slice(1).map((time, index) => time - frames[index]);
}"""


def summary(label: str, milliseconds: list[float]) -> None:
    ranked = sorted(milliseconds)
    high = ranked[int(0.9 * (len(ranked) - 1) + 0.5)]
    print(
        f"{label}: median {statistics.median(ranked):.0f} ms, 90% within {high:.0f}, "
        f"worst {ranked[-1]:.0f}, of {len(ranked)}",
        flush=True,
    )


def movable_jobs(page: Page) -> list[dict[str, Any]]:
    jobs = page.evaluate("JSON.parse(document.getElementById('data').textContent).jobs")
    jobs = [job for job in jobs if job["start"] and "begun" not in job["statuses"]]
    return [job for job in jobs if job["start"] + 4 < len(job["durations"])]


def time_drag(page: Page, job: dict[str, Any]) -> float:
    page.fill("#search", job["name"])
    page.press("#search", "Enter")
    page.click("#clear")
    bar = page.locator("#gantt .selected .bar")
    bar.hover()
    box, horizon = bar.bounding_box(), bar.locator("..").bounding_box()
    assert box and horizon
    step = horizon["width"] / page.locator("#first option").count()
    page.mouse.down()
    page.wait_for_timeout(REST_MILLISECONDS)
    page.evaluate(WATCH, ["pointermove", "#trial:not([hidden])"])
    page.mouse.move(box["x"] + box["width"] / 2 + 4 * step, box["y"] + box["height"] / 2)
    milliseconds = page.evaluate("window.timed")
    page.mouse.up()
    page.click("#put-back")
    return milliseconds


def time_proposal(page: Page, job: dict[str, Any], changes: Path, now: str) -> float:
    changes.write_text(f'{now}[window]\n"{job["name"]}" = {{ earliest = {job["start"] + 1} }}\n')
    expect(page.locator("#changes")).to_contain_text(f"[window] {job['name']}", timeout=WAIT)
    page.wait_for_timeout(REST_MILLISECONDS)
    page.evaluate(WATCH, ["click", "#accept, #failure"])
    page.click("#plan")
    milliseconds = page.evaluate("window.timed")
    if page.is_visible("#drop"):
        page.click("#drop")
    expect(page.locator("#accept")).to_have_count(0, timeout=WAIT)
    return milliseconds


def spread(jobs: list[dict[str, Any]], count: int) -> list[dict[str, Any]]:
    return jobs[:: max(1, len(jobs) // max(count, 1))][:count]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("plan")
    parser.add_argument("--drags", type=int, default=30)
    parser.add_argument("--proposals", type=int, default=10)
    parser.add_argument("--now", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(WAIT)
        changes, now = Path(folder, "changes.toml"), f"now = {given.now}\n" if given.now else ""
        changes.write_text(now)
        files = "--baseline", shutil.copy(given.plan, folder), "--changes", str(changes)
        command = [str(Path(sys.executable).with_name("rte-plan")), given.instance, *files]
        began = time.perf_counter()
        with subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as app:
            try:
                address = app.stdout.readline().strip() if app.stdout else ""
                read = time.perf_counter()
                page.goto(address)
                page.wait_for_selector("#gantt tbody:not(.arriving) .bar")
                page.evaluate(
                    "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
                )
                opened = time.perf_counter()
                print(f"read in {read - began:.2f} s, and open {opened - read:.2f} s later")
                page.wait_for_timeout(10 * REST_MILLISECONDS)
                summary("a frame while scrolling", page.evaluate(SCROLL))
                jobs = movable_jobs(page)
                if chosen := spread(jobs, given.drags):
                    summary("a drag", [time_drag(page, job) for job in chosen])
                if chosen := spread(jobs, given.proposals):
                    summary(
                        "a proposal", [time_proposal(page, job, changes, now) for job in chosen]
                    )
            finally:
                app.terminate()


if __name__ == "__main__":
    main()
