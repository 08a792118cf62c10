"""The real command in Chromium, by keyboard alone: from a blank board to the workbook."""

import subprocess
import sys
from contextlib import contextmanager

import pandas as pd
import pytest
from selenium.common.exceptions import WebDriverException
from selenium.webdriver import ActionChains, Keys

from joulebelt.sim.board import POSITIONS
from tests.desk.conftest import until, walker

pytestmark = pytest.mark.slow

# The board is worn for a little over these hours a day. Simulating the rest would cost minutes.
VALID_HOURS = 3
_FOCUS = """const e = document.activeElement;
return (e.labels?.[0]?.querySelector("span") ?? e.labels?.[0] ?? e).innerText.trim()"""


@contextmanager
def desk(*flags):
    command = [sys.executable, "-m", "joulebelt", "desk", "--no-browser", *map(str, flags)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


class Keyboard:
    def __init__(self, browser):
        self.browser = browser

    def type(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def at(self, label, *keys):
        """Tabs to the control with this label, and types there."""
        for _ in range(40):
            if self.browser.execute_script(_FOCUS) == label:
                return self.type(*keys or [Keys.ENTER])
            self.type(Keys.TAB)
        raise AssertionError(f"Tab does not reach {label}")

    def _text(self):
        try:
            return self.browser.execute_script(
                "return document.readyState == 'complete' ? document.body.innerText : ''"
            )
        except WebDriverException:  # between two pages
            return ""

    def sees(self, words):
        """Waits for them, and checks that the page is whole on a desktop and on a phone."""
        until(lambda: words in self._text(), instead=self._text)
        for width in (375, 1100):
            self.browser.set_width(width)
            assert self.browser.cut_off() == [], (words, width)


def _set_up(user, board):
    user.sees("no joulebelt software")
    board.turn(POSITIONS["+x"])
    user.at("Set up")
    user.sees("The device works")
    user.at("Calibrate")
    user.sees("Needed")
    needed = "return document.querySelectorAll('.positions .needed').length"
    for left, up in zip(range(8, -1, -1), POSITIONS.values(), strict=True):
        board.turn(up)
        until(lambda left=left: user.browser.execute_script(needed) <= left)
    user.sees("error went from")
    board.turn(None)


def test_a_blank_board_to_the_workbook(browser, cli, tmp_path):
    archive, table, user = tmp_path / "study.db", tmp_path / "people.csv", Keyboard(browser)
    table.write_text("name,sex,age,height,mass\nP01,f,40,165,55\nP02,m,52,5ft9,216lb\n")
    rules = ("--valid-hours", VALID_HOURS)
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    with (
        walker(firmware=False, speed=8) as board,
        desk("--port", board.port, "--archive", archive, "--wearers", table, *rules) as url,
    ):
        browser.get(url)
        _set_up(user, board)
        user.at("Hand out")
        user.sees("Who will wear it?")
        user.at("Choose from the study's table", "P02")
        user.at("Age years", Keys.ENTER)
        user.sees("Ready to wear")
        user.at("Back to devices")
        user.sees("97.98 kg")
        user.at("Live")
        user.sees("kcal a minute")
        until(lambda: browser.texts("#activity") == ["walking"])
        assert browser.all("polyline.y")[0].rect["height"] > 20
        user.at("Stop")
        user.sees("Take back")

        board.set_speed(0)
        for _ in range(5):
            board.run(VALID_HOURS * 3600 + 300)
            board.stall(((24 - VALID_HOURS) * 3600 - 300) * 1000)
        board.run(1)
        user.at("Take back")
        user.sees("P02 has 5 valid days")
        user.at("Finish")
        user.sees("has forgotten P02")
        user.at("See the study")
        user.sees("Each person")
        user.at("Download the workbook")
        until((tmp_path / "study.xlsx").exists)
        user.at("P02")
        user.sees("Through the day")
        user.at("Correct or erase")
        user.sees("They have withdrawn")
        fetched = browser.execute_script("return performance.getEntriesByType('resource')")
        assert {entry["name"].startswith(url) for entry in fetched} == {True}
        assert [log for log in browser.get_log("browser") if log["source"] != "network"] == []

    for sheet in ("people", "days"):
        assert cli("export", archive, f"--{sheet}", "--csv", table, *rules).status == 0
        downloaded = pd.read_excel(tmp_path / "study.xlsx", sheet)
        pd.testing.assert_frame_equal(downloaded, pd.read_csv(table), check_dtype=False)
    assert downloaded.query("valid")["steps"].between(20_000, 24_000).tolist() == [True] * 5
