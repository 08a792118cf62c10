"""What the desk's views share: the boards and the study, and the reply to a successful form."""

from dataclasses import dataclass, field
from typing import Any

from flask import current_app, url_for

from joulebelt.desk.boards import Boards
from joulebelt.desk.study import Study


@dataclass
class Desk:
    boards: Boards
    study: Study
    # The HTML reports of uploaded files, by the key in their address, oldest first.
    reports: dict[str, str] = field(default_factory=dict)


def desk() -> Desk:
    """The Desk that the current request is for."""
    return current_app.extensions["desk"]


def then(endpoint: str, **values: Any) -> dict[str, str]:
    """The JSON reply to a successful form, which makes desk.js open the page `endpoint`.

    Forms are sent by script, so that after an error the page still holds what was typed.
    """
    return {"next": url_for(endpoint, **values)}
