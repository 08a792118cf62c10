import logging
import threading

from joulebelt.notices import Notices, held_warnings

log = logging.getLogger("joulebelt.example")


def test_a_warning_for_many_is_given_once_with_their_names_and_the_range(caplog):
    with Notices() as notices:
        for name, age in {"P01": 71, "P02": 30, "P03": 84.5, "P04": 9}.items():
            with notices.about(name):
                for _ in range(0 if age == 30 else 2):
                    log.warning("outside the range: age %g years (studied: 18-65)", age)
        notices.add("P05.csv", "P05.csv: line 7 lacks a value")
        assert caplog.messages == []
    assert caplog.messages == [
        "P01, P03, P04: outside the range: age 9 to 84.5 years (studied: 18-65)",
        "P05.csv: line 7 lacks a value",
    ]


def test_only_this_threads_warnings_are_held(caplog):
    with held_warnings() as held:
        log.warning("mine")
        other = threading.Thread(target=log.warning, args=["another's"])
        other.start()
        other.join()
    assert (held, caplog.messages) == (["mine"], ["another's"])
