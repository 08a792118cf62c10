"""Numbers and lists with their nouns in the right form, for messages."""

from collections.abc import Iterable

_MOST_LISTED = 10


def counted(count: float, noun: str) -> str:
    """The count, rounded, and its noun, as in "1 day", "2 days" and "3 people"."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{count:,.0f} {noun if count == 1 else plural}"


def listed(items: Iterable[object]) -> str:
    """The distinct items, as in "a", "a, b and c", or the first ten "and 5 more"."""
    texts = list(dict.fromkeys(map(str, items)))
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED:] = [f"{len(texts) - _MOST_LISTED:,} more"]
    return " and ".join(filter(None, (", ".join(texts[:-1]), *texts[-1:])))


def lines_text(lines: Iterable[int]) -> str:
    """The numbers of a file's lines, as in "line 2" and "lines 2, 3 and 7"."""
    numbers = sorted(set(lines))
    return f"{'line' if len(numbers) == 1 else 'lines'} {listed(numbers)}"
