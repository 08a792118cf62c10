"""The methods paragraph states what was applied, and nothing else. The recordings are synthetic."""

from dataclasses import replace

import pytest

from joulebelt.outcomes.days import people
from joulebelt.outcomes.rules import Rules
from joulebelt.report.methods import Methods

NIGHT = "2026-06-01 22:00", ("walk", 60), ("lie", 300), ("walk", 60)


def paragraph(recording, **rules):
    methods = Methods(Rules(**rules))
    for person in people([recording], Rules(**rules)):
        methods.add(person)
    return methods.paragraph()


@pytest.mark.parametrize(
    ("labels", "rules", "words", "is_said"),
    [
        ({"site": "wrist"}, {}, "Cole-Kripke", True),
        ({"site": "wrist"}, {}, "zero counts", False),
        ({"site": "wrist"}, {}, "upright time", False),
        ({}, {"wear": "choi", "sleep": "sadeh"}, "zero counts under 180 min", True),
        ({}, {}, "food was added to daily energy as 10%", True),
        ({"model": "chen-linear"}, {}, "food was not added", True),
        ({}, {}, "the waist was assumed", True),
        ({"wear": "0a1b"}, {}, "assumed", False),
        ({}, {"sleep": "none"}, "polysomnography", False),
        ({}, {"intensity_epoch_s": 15}, "in 60 s intervals", True),
        ({}, {"valid_hours": 16}, "16 h of wear, 10 h of them awake", True),
        ({}, {"day_starts": "4"}, "from 04:00 to 04:00", True),
        ({}, {}, "in the post", False),
        ({}, {}, "under 18", False),
    ],
)
def test_a_sentence_is_there_only_if_it_applied(record, labels, rules, words, is_said):
    assert (words in paragraph(record(*NIGHT, **labels), **rules)) == is_said


def test_a_last_epoch_that_was_cut_off_is_not_the_epochs_length(record):
    recording = record("2026-06-01", ("sit", 2))
    recording.epochs.loc[1, ["seconds", "epoch_s"]] = 59
    assert "in 60 s epochs" in paragraph(recording)
    assert "59" not in paragraph(replace(recording, epochs=recording.epochs[1:]), sleep="none")
