import argparse
import re
import shlex
from importlib import import_module

import pytest

from joulebelt.cli.main import COMMANDS, COMMANDS_BY_TASK

FIRST_SCREEN_LINES = 24


def parsers():
    """A plain parser for each command and each action of `archive`, by the words that call it."""
    found = {}
    for name in COMMANDS:
        found[name] = parser = argparse.ArgumentParser()
        import_module(f"joulebelt.cli.{name}").add_arguments(parser)
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                found |= {f"{name} {word}": sub for word, sub in action.choices.items()}
    return found


PARSERS = parsers()


@pytest.fixture
def help_of(cli, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def read(command=""):
        with pytest.raises(SystemExit) as stop:
            cli(*command.split(), "--help")
        assert stop.value.code == 0
        return capsys.readouterr().out

    return read


def test_every_command_is_in_exactly_one_group(help_of):
    assert [name for group in COMMANDS_BY_TASK.values() for name in group] == list(COMMANDS)
    blocks = {block.split(":\n")[0]: block for block in help_of().split("\n\n")}
    for title, group in COMMANDS_BY_TASK.items():
        lines = blocks[title].splitlines()[1:]
        assert [tuple(line.split(maxsplit=1)) for line in lines] == list(group.items())


@pytest.mark.parametrize("command", PARSERS)
def test_help_begins_with_a_sentence_an_example_and_a_short_usage(help_of, command):
    sentence, examples, usage, *_ = help_of(command).split("\n\n")
    assert re.fullmatch(r"[A-Z].* .*\.", sentence)
    assert examples.startswith(f"examples:\n  joulebelt {command}")
    assert re.fullmatch(rf"usage: joulebelt {command} .*\[flags\]", usage)


@pytest.mark.parametrize("command", PARSERS)
def test_every_example_parses_and_spells_its_flags_in_full(help_of, command):
    for example in re.findall(r"^  joulebelt (.*)", help_of(command), re.MULTILINE):
        name, *words = shlex.split(example, comments=True)
        parser = PARSERS.get(" ".join([name, *words[:1]]), PARSERS[name])
        assert {word for word in words if word[:2] == "--"} <= set(parser._option_string_actions)
        if "--help" not in words:
            PARSERS[name].parse_args(words)


@pytest.mark.parametrize("command", PARSERS)
def test_every_flag_is_listed_once_with_a_text(help_of, command):
    labels = re.findall(r"^  (-.*?)  ", help_of(command), re.MULTILINE)
    listed = re.findall(r"(?<!\S)--?[\w-]+", " ".join(labels))
    assert sorted(listed) == sorted(PARSERS[command]._option_string_actions)
    for action in PARSERS[command]._actions:
        assert action.help or isinstance(action, argparse._SubParsersAction), action.dest


def test_replays_first_screen_has_all_that_a_first_user_needs(help_of):
    first_screen = "\n".join(help_of("replay").splitlines()[:FIRST_SCREEN_LINES])
    for label in [
        "TRACE",
        "--sex",
        "--age",
        "--height",
        "--mass",
        "--wearers",
        "--report",
        "--csv",
        "--days",
    ]:
        assert f"\n  {label} " in first_screen


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("replya", "did you mean replay?"),
        ("archive lst", "did you mean list?"),
        ("archive delete", "choose from"),
        ("archive correct P07 --weight 61", "(see 'joulebelt archive correct --help')"),
        ("estimate e.csv --weight 61", "--weight 61 (see 'joulebelt estimate --help')"),
        ("replay a.csv --sex f --age 30 --height 1.65 --mass 60", "as in 1.65m or 65in"),
    ],
)
def test_a_slip_on_the_command_line_gets_a_hint(cli, line, hint):
    result = cli(*line.split())
    assert result.status == 2
    assert hint in result.err
