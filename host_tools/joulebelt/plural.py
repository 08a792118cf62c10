"""A number with its noun in the right form, for messages."""


def counted(count: float, noun: str) -> str:
    """The count, rounded, and its noun, as in "1 day", "2 days" and "3 people"."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{count:,.0f} {noun if count == 1 else plural}"
