from pathlib import Path

import pytest

from joulebelt.cli.suggestions import completed


@pytest.mark.parametrize(
    ("archive", "suggested", "whole"),
    [
        ("joulebelt.db", "archive undo 1", "joulebelt archive undo 1"),
        ("a.db", "joulebelt finish", "joulebelt finish --archive a.db"),
        ("study(1).db", "archive list", 'joulebelt archive list --archive "study(1).db"'),
        (
            "a.db",
            'archive confirm "O\'Brien"',
            'joulebelt archive confirm "O\'Brien" --archive a.db',
        ),
        ("a.db", "joulebelt archive --help", "joulebelt archive --help"),
        ("a.db", "joulebelt install", "joulebelt install"),
        ("a.db", "archive", "archive"),  # a quoted name, such as a visit's
        ("a.db", "finish", "finish"),
    ],
)
def test_a_suggested_command_is_completed(monkeypatch, archive, suggested, whole):
    monkeypatch.delenv("JOULEBELT_ARCHIVE", raising=False)
    text = "the board's log: run '{}', or don't"
    assert completed(text.format(suggested), Path(archive)) == text.format(whole)
