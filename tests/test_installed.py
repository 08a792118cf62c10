"""The product as users get it: outside the checkout, from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

import joulebelt

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def python(*words, cwd, **environment):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def install(what, target):
    flags = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile", "--target", target]
    python("-m", "pip", "install", *flags, what, cwd=target.parent)
    return {
        path.relative_to(target): path.read_bytes()
        for package in ("belt", "joulebelt")
        for path in (target / package).rglob("*")
        if path.is_file()
    }


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    python("-m", "build", "--no-isolation", "--outdir", folder, cwd=ROOT)
    return folder / "site", install(next(folder.glob("*.whl")), folder / "site")


def test_a_git_url_installs_what_the_wheel_does(installed, tmp_path):
    litter = shutil.ignore_patterns(".*", "__pycache__", "joulebelt-demo")
    repo = shutil.copytree(ROOT, tmp_path / "repo", ignore=litter)
    for words in (
        "init -q",
        "add .",
        "-c user.name=test -c user.email=test@invalid commit -qm all",
    ):
        subprocess.run(["git", *words.split()], cwd=repo, check=True)
    assert install(f"git+{repo.as_uri()}", tmp_path / "site") == installed[1]


def test_demo_and_replay_work_from_the_wheel(installed, tmp_path, man_flags):
    where = {"cwd": tmp_path, "PYTHONPATH": str(installed[0])}
    probe = "from joulebelt import paths; print(paths.BELT_DIR, paths.BOARDS_DIR)"
    assert python("-c", probe, **where).count(str(installed[0])) == 2

    summary = python("-m", "joulebelt", "demo", "--hours", 1, **where)
    epochs = joulebelt.read_archive(tmp_path / "joulebelt-demo" / "demo.db").query("seconds > 0")
    assert (len(epochs), set(epochs["activity"])) == (60, {"lying"})
    assert f"{epochs['total_kcal'].sum() / 0.9:.1f} kcal" in summary
    assert "Synthetic day" in (tmp_path / "joulebelt-demo" / "report.html").read_text("utf-8")

    (tmp_path / "still.csv").write_text("x,y,z\n" + "0,0.01,1\n0.01,0,1\n" * 3000)
    words = ("replay", "still.csv", "--rate", 100, *man_flags, "--csv", "-")
    assert python("-m", "joulebelt", *words, **where).splitlines()[1].startswith(",0,60,sitting,")


def test_the_desk_runs_from_the_wheel(installed, tmp_path):
    words = ("-m", "joulebelt", "desk", "--no-browser", "--port", "absent")
    where = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed[0])}}
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, **where) as desk:
        try:
            url = desk.stdout.readline().decode().strip()
            for page, words in {
                "": b"Not plugged in",
                "study": b"Nobody is in the study",
                "page.css": b".tiles",
                "static/desk.js": b"fetch",
            }.items():
                assert words in direct.open(url + page).read()
        finally:
            desk.terminate()
    assert desk.returncode == 0
