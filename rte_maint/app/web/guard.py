"""Keeps everyone out but the browser that has the run's address."""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

LOOPBACK = "127.0.0.1"
HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
REFUSAL = b"Open the whole address that rte-plan printed when it started.\n"


class Guard:
    """Lets a request through if it has the secret, our own Host, and no Origin but ours.

    The secret is the first part of each path. A cookie would go to every other port too. A page
    of another site may reach the loopback, and by a name that it controls, so both headers count.
    """

    def __init__(self, application: WSGIApplication, port: int) -> None:
        self._application, self._secret = application, secrets.token_urlsafe(24)
        self._host = LOOPBACK if port == 80 else f"{LOOPBACK}:{port}"
        self._origin = f"http://{self._host}"
        self.address = f"{self._origin}/{self._secret}/"

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        secret, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        is_ours = environ.get("HTTP_HOST") == self._host
        is_ours &= environ.get("HTTP_ORIGIN", self._origin) == self._origin
        if not (secrets.compare_digest(secret.encode(), self._secret.encode()) and is_ours):
            start_response("403 Forbidden", [("Content-Type", "text/plain"), *HEADERS.items()])
            return [REFUSAL]
        environ |= {"SCRIPT_NAME": f"/{secret}", "PATH_INFO": slash + rest}
        return self._application(environ, start_response)


def content_policy(nonce: str) -> str:
    """The page runs only our scripts, talks only to us, and cannot be framed."""
    return (
        f"default-src 'none'; script-src 'self' 'nonce-{nonce}'; style-src 'unsafe-inline'; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
