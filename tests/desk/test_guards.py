"""The desk holds health data."""

import io

import pytest

from joulebelt.desk import file_views
from joulebelt.desk.app import server
from joulebelt.device.client import connect
from tests.desk.conftest import ORIGIN, WOMAN

SCRIPT = "<script>alert(1)</script>\"'"


def routes(visitor, method):
    """An address for every rule of the application."""
    fill = {"number": 1, "key": "x", "filename": "desk.js"}
    adapter = visitor.app.url_map.bind("")
    for rule in visitor.app.url_map.iter_rules():
        if method in rule.methods:
            kind = "erase" if "corrections" in rule.rule else "finish"
            values = {name: fill.get(name, kind) for name in rule.arguments}
            yield adapter.build(rule.endpoint, values, method)[1:] + "?name=P01"


def test_it_listens_on_loopback_with_a_new_token_each_time(visit):
    desk = visit().desk
    with server(desk) as one, server(desk) as other:
        assert one.waitress.socket.getsockname()[0] == "127.0.0.1"
        tokens = {served.url.split("/")[3] for served in (one, other)}
    assert [len(token) for token in tokens] == [32, 32]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_every_address_needs_the_token_our_host_and_our_origin(visit, method):
    visitor = visit()
    root = visitor.root
    for route in routes(visitor, method):
        for prefix, headers in (
            *((wrong, {}) for wrong in ("/", root[:-2] + "/", root[:-1] + "x/", "/é/")),
            (root, {"Host": "desk.example:8123"}),
            (root, {"Host": "127.0.0.1:9"}),
            (root, {"Origin": "http://127.0.0.1:9"}),
            (root, {"Origin": "null"}),
        ):
            response = visitor.client.open(
                prefix + route,
                method=method,
                base_url=ORIGIN,
                headers=headers,
                environ_overrides={"SERVER_PORT": "8123"},
            )
            assert (response.status_code, root[1:-1] in response.text) == (403, False), route
    assert visitor.get().status_code == 200


def test_pages_are_not_kept_framed_or_allowed_to_fetch(visit):
    headers = visit().get().headers
    assert headers["Cache-Control"] == "no-store"
    for rule in ("default-src 'none'", "script-src 'self';", "frame-ancestors 'none'"):
        assert rule in headers["Content-Security-Policy"]


@pytest.mark.slow
def test_a_get_changes_nothing_and_opens_no_port(worn, board):
    worn.press("take-back")
    archive, known = worn.desk.study.archive, worn.desk.boards.numbered(1)
    before = archive.read_bytes(), known.job, known.reading
    with connect(board.port):  # which would make any reading of the desk's a failure
        statuses = {route: worn.get(route).status_code for route in routes(worn, "GET")}
        for route in set(routes(worn, "POST")) - set(statuses):
            assert worn.get(route).status_code == 405
    assert [route for route, status in statuses.items() if status != 200] == ["file/x?name=P01"]
    assert (archive.read_bytes(), known.job, known.reading) == before


def test_forms_and_uploads_are_limited(visit, monkeypatch):
    monkeypatch.setattr(file_views, "MOST_RECORDING_BYTES", 200_000)
    visitor = visit()

    def upload(size):
        return visitor.post("file", file=(io.BytesIO(b"x" * size), "big.csv")).status_code

    assert (upload(100_000), upload(200_001)) == (400, 413)
    assert visitor.post("undo", made="x" * 100_000).status_code == 413
    with server(visitor.desk) as served:  # which refuses before it has stored the body
        assert served.waitress.adj.max_request_body_size == 200_000


def test_users_text_is_shown_as_text_on_every_page(board, visit):
    visitor = visit(board)
    table = f"name,sex,age,height,mass\n{SCRIPT[:-2]},f,40,165,55\n".encode()
    assert "next" in visitor.post("participants", file=(io.BytesIO(table), "../../p.csv")).json
    visitor.press("hand-out", name=SCRIPT, note=SCRIPT, **WOMAN)
    board.run(121)
    visitor.press("take-back")
    assert (
        "next" in visitor.post(f"corrections/correct?name={SCRIPT}", mass="56", reason=SCRIPT).json
    )
    pages = ("", "study", "device/1", "device/1/live", "device/1/hand-out?same")
    for page in (*pages, *(f"{p}?name={SCRIPT}" for p in ("person", "person.html", "corrections"))):
        text = visitor.get(page).text
        assert ("&lt;script&gt;alert" in text, "<script>alert" in text) == (True, False), page
