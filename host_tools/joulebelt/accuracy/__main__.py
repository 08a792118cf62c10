"""Writes docs/accuracy.md for `make validate`, by filling in the template page.md."""

import sys
from pathlib import Path

from joulebelt.accuracy import (
    activity_accuracy,
    beltrame,
    by_activity,
    by_speed,
    climbs,
    free_living,
    freedson,
    heart_rate,
    journeys,
    raw_traces,
    slopes,
)
from joulebelt.errors import InputError


def page() -> str:
    return (
        Path(__file__)
        .with_name("page.md")
        .read_text(encoding="utf-8")
        .format(
            **by_speed.figures(),
            **by_activity.figures(),
            **free_living.figures(),
            **raw_traces.figures(),
            **heart_rate.figures(),
            **activity_accuracy.figures(),
            **freedson.figures(),
            **journeys.figures(),
            **climbs.figures(),
            **slopes.figures(),
            beltrame=beltrame.markdown(),
            classes=activity_accuracy.markdown().rstrip(),
        )
    )


if __name__ == "__main__":
    try:
        Path(sys.argv[1]).write_text(page(), encoding="utf-8")
    except InputError as error:
        sys.exit(str(error))
