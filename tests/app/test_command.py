"""The real server: who gets in, and how it starts and ends."""

import http.client
import json
import os
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from rte_maint.app.web.routes import REQUEST_BYTES
from tests.app.support import TINY_PLAN, address_of, serving, with_tiny
from tests.support import (
    assert_one_line_error,
    ended_afterwards,
    interrupt,
    is_gone,
    posix_only,
    run,
    start,
    wait_until,
)

JSON = {"Content-Type": "application/json"}


def ask(address, path, body=None, **headers):
    """`path` is sent as it is."""
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=600)
    connection.request("GET" if body is None else "POST", path, body, JSON | headers)
    response = connection.getresponse()
    return response.status, response.read(), response.headers


def test_only_the_page_with_the_secret_gets_in(tmp_path):
    files = with_tiny(tmp_path)
    with serving(files.instance) as (process, address):
        _, host, home, *_ = urlsplit(address)
        sockets = psutil.Process(process.pid).net_connections()
        assert {one.laddr.ip for one in sockets} <= {"127.0.0.1"} and len(home) > 30
        status, page, headers = ask(address, home, Origin=f"http://{host}")
        assert status == 200 and "frame-ancestors 'none'" in headers["Content-Security-Policy"]
        version = json.loads(page.split(b'id="data">')[1].split(b"</script>")[0])["app"]["version"]
        edit = json.dumps({"version": version, "name": "now", "fields": {"now": ["2"]}})

        reads = ["", "status", "scripts/app.js", "exports/csv", "forms/now"]
        for path, body in [*((one, None) for one in reads), ("actions/form", edit), ("stop", "{}")]:
            for wrong in ("/", home[:-2] + "/", home[:-1] + "x/", "/%C3%A9/"):
                assert ask(address, wrong + path, body)[0] == 403
            for header in (
                {"Host": "plans.example"},
                {"Host": "127.0.0.1"},
                {"Origin": "http://plans.example"},
                {"Origin": "http://127.0.0.1:1"},
                {"Origin": "null"},
            ):
                assert ask(address, home + path, body, **header)[0] == 403
        for path in ("scripts/../routes.py", "scripts/..%2Fdesk.js", "exports/..", "tiny.json"):
            assert ask(address, home + path)[0] == 404
        form = home + "actions/form"
        assert ask(address, form, edit, **{"Content-Type": "text/plain"})[0] == 415
        assert ask(address, form, "", **{"Content-Length": str(REQUEST_BYTES + 1)})[0] == 413
        for body in ("", "[" * 9999, "null", '{"version": 1}', edit.replace('["2"]', "[[2]]")):
            assert ask(address, form, body)[0] == 400
        assert not files.changes.exists()
        assert ask(address, form, edit)[0] == 200 and files.changes.read_text() == "now = 2\n"

        assert_one_line_error(run("rte-plan", files.instance), "another rte-plan")
        port = urlsplit(address).port
        assert_one_line_error(run("rte-plan", files.instance, "--port", port), f"port {port}")
        workers = psutil.Process(process.pid).children(recursive=True)
        interrupt(process)
        assert process.wait() == 0 and "Traceback" not in process.stderr.read()
        wait_until(lambda: all(map(is_gone, workers)))


@posix_only("BROWSER variable that takes a command")
def test_it_opens_the_browser_and_leaves_a_spreadsheet_as_it_is(tmp_path):
    files, sheet, opened = with_tiny(tmp_path, plan=None), tmp_path / "a.csv", tmp_path / "opened"
    sheet.write_text(rows := "name,start,note\nLine,1,a\nPylon,3,b\nTransformer,4,c\n")
    (tmp_path / "browser.py").write_text(
        f"import sys; open({str(opened)!r}, 'w').write(sys.argv[1])"
    )
    browser = {**os.environ, "BROWSER": f"{sys.executable} {tmp_path / 'browser.py'} %s"}
    arguments = "rte-plan", files.instance, "--baseline", sheet
    with ended_afterwards(start(*arguments, env=browser)) as process:
        address = address_of(process)
        assert wait_until(lambda: opened.exists() and opened.read_text()) == address
    assert files.plan.read_text() == TINY_PLAN and sheet.read_text() == rows
    assert_one_line_error(run(*arguments), "leave out --baseline")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-"], "cannot read a stream"),
        (["tiny.json", "--changes", "tiny.json-plan.txt"], "would overwrite"),
        (["tiny.json", "--changes", "broken.toml"], "this is not TOML"),
    ],
)
def test_bad_input_ends_it_at_once(tmp_path, arguments, words):
    with_tiny(tmp_path)
    (tmp_path / "broken.toml").write_text("now: 2")
    assert_one_line_error(run("rte-plan", *arguments, "--no-browser", cwd=tmp_path), words)
