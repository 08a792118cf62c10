"""Builds the desk's Flask application, and serves it to this PC only."""

import logging
import zoneinfo
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import jinja2
import waitress
from flask import Flask, Response, render_template, request, send_from_directory
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from joulebelt.desk import device_views, file_views, study_views
from joulebelt.desk.card import card, plain
from joulebelt.desk.context import Desk
from joulebelt.desk.guard import LOOPBACK, Guard
from joulebelt.device.client import local_zone_name
from joulebelt.errors import InputError, one_line
from joulebelt.report import page
from joulebelt.units import describe_wearer

_MOST_FORM_BYTES = 64 << 10  # the views that take a file allow more
_THREADS = 8


@cache
def _zone_names() -> list[str]:
    return sorted(name for name in zoneinfo.available_timezones() if "/" in name)


def _error_response(error: Exception) -> Any:
    """An error as JSON for a form, which desk.js shows in place, or else as an error page."""
    status, message = 400, one_line(error)
    if isinstance(error, RequestEntityTooLarge):
        status, message = 413, "the file or form is too large for the desk"
    elif isinstance(error, HTTPException):
        status, message = error.code or 500, error.description or error.name
    if request.method == "POST":
        return {"error": plain(message)}, status
    return render_template("error.html", message=plain(message)), status


def create_app(desk: Desk) -> Flask:
    """The application without access control, which `server` adds by wrapping it in `Guard`."""
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = _MOST_FORM_BYTES
    app.extensions["desk"] = desk
    app.jinja_options = {"undefined": jinja2.StrictUndefined, "trim_blocks": True}
    app.jinja_env.loader = jinja2.ChoiceLoader([app.jinja_env.loader, page.LOADER])  # type: ignore[list-item]
    app.jinja_env.filters.update(page.FILTERS, plain=plain, body=describe_wearer)
    app.jinja_env.globals.update(
        study=desk.study, card=card, pc_zone=local_zone_name, zones=_zone_names
    )
    for module in (device_views, study_views, file_views):
        app.register_blueprint(module.views)
    for kind in (InputError, OSError, MemoryError, HTTPException):
        app.register_error_handler(kind, _error_response)

    @app.get("/page.css")
    def report_style() -> Response:
        return send_from_directory(page.TEMPLATES, "page.css")

    return app


@dataclass(frozen=True)
class Server:
    url: str
    waitress: Any

    def run(self) -> None:
        """Serves requests until Ctrl-C."""
        self.waitress.run()


@contextmanager
def server(desk: Desk, http_port: int = 0) -> Iterator[Server]:
    """Opens the listening socket for the length of the block. `http_port` 0 picks a free port."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    guard = Guard(create_app(desk))
    limits = {"threads": _THREADS, "max_request_body_size": file_views.MOST_RECORDING_BYTES}
    try:
        listening = waitress.create_server(guard, host=LOOPBACK, port=http_port, **limits)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {http_port} ({error.strerror}): choose another with --http-port"
        ) from None
    try:
        yield Server(f"http://{LOOPBACK}:{listening.effective_port}/{guard.token}/", listening)
    finally:
        listening.close()
