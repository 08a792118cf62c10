"""The desk's access control: only a page opened at the address that the desk printed is served."""

import secrets
from collections.abc import Iterable
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src data:; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """WSGI middleware that serves the application under /TOKEN/, and adds security headers.

    The token is random and new at each start. It is in the path and not in a cookie, which a
    browser would send to every other server on this PC too.
    """

    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self.token = secrets.token_urlsafe(24)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *failure: Any) -> Any:
            others = [(name, value) for name, value in headers if name not in _HEADERS]
            return start_response(status, [*others, *_HEADERS.items()], *failure)

        token, slash, path = environ["PATH_INFO"].removeprefix("/").partition("/")
        if refusal := self._refusal(environ, token):
            return Response(refusal, 403)(environ, start)
        environ.update(SCRIPT_NAME=f"/{token}", PATH_INFO=slash + path)
        return self._application(environ, start)

    def _refusal(self, environ: WSGIEnvironment, token: str) -> str | None:
        """Why the request is refused, or None if it is allowed."""
        host, port = environ.get("HTTP_HOST", ""), environ["SERVER_PORT"]
        # Against DNS rebinding: another site can point its name at this PC, and the browser would
        # then let that site's pages read the desk.
        if host not in (f"{LOOPBACK}:{port}", f"localhost:{port}"):
            return "The desk answers only on this PC's own address."
        if environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "The desk takes no requests from other pages."
        if not secrets.compare_digest(token.encode(), self.token.encode()):
            return "Open the whole address that 'joulebelt desk' printed. It is new each time."
        return None
