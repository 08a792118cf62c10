import re
from pathlib import Path

import pytest

from joulebelt.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_python_example_runs():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], names)
    assert names["days"]["steps"].tolist() == pytest.approx([1140], abs=2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_flag_in_an_example_exists(cli, capsys):
    text = "".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    actions = {f"archive {action}" for action in re.findall(r"joulebelt archive ([a-z]+)", text)}
    for command in ({*COMMANDS} - {"archive"}) | actions:
        with pytest.raises(SystemExit):
            cli(*command.split(), "--help")
        known = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
        for example in re.findall(rf"joulebelt {command} ([^`\n&]*)", text):
            used = {word for word in example.split() if word.startswith("--")}
            assert used <= known, example
