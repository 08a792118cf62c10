import re

from waitress.server import BaseWSGIServer


def test_it_prints_the_address_on_which_it_listens(cli, tmp_path, monkeypatch):
    listening = []

    def stop_at_once(server):
        listening.append(server.socket.getsockname())
        server.task_dispatcher.shutdown()

    monkeypatch.setattr(BaseWSGIServer, "run", stop_at_once)
    archive = tmp_path / "study.db"
    result = cli("desk", "--no-browser", "--archive", archive, "--port", tmp_path / "no-board")
    assert result.status == 0, result.err
    [(host, port)] = listening
    assert host == "127.0.0.1"
    assert re.fullmatch(rf"http://127\.0\.0\.1:{port}/[\w-]+/\n", result.out)
    assert str(archive.resolve()) in result.err
