"""Decodes a text file in any common encoding, and splits it into lines and cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from joulebelt.readers.text.source import Source

MAX_LINE_CHARS = 1 << 16
_MAX_LINES_IN_CELL = 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")  # over 2% of these means a binary file
_SPACES = re.compile(r"[ \t]+(?![ \t(\[])")  # a bracketed unit stays with its name
_EDGE_SPACES = re.compile(r"^[ \t]+|[ \t]+$", re.MULTILINE)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")  # what "surrogateescape" makes of a non-UTF-8 byte
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"[^"]*$')  # a quoted cell that its line does not close
_COMMENT = re.compile(r"\s*(#|//|```)")


def encoding_of(head: bytes, given: str | None) -> str:
    """The encoding of a file that begins with `head`.

    A byte-order mark comes first, then the user's `given`. Otherwise it is UTF-16 if every other
    byte is NUL, and else UTF-8.
    """
    for mark, name in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return name
    if given:
        return given
    even, odd = head[0:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > 0.4 * len(head[:200]) and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def is_code_page(head: bytes, given: str | None) -> bool:
    """Whether `head` is invalid in its encoding, so that letters beyond ASCII are guessed."""
    try:
        codecs.getincrementaldecoder(encoding_of(head, given))().decode(head)
    except UnicodeError:
        return True
    return False


def opening(source: Source, encoding: str | None) -> str:
    """The text of the first 400 bytes, without leading white space."""
    return source.head[:400].decode(encoding_of(source.head, encoding), "ignore").lstrip()


def decoded(source: Source, encoding: str | None) -> Iterator[str]:
    """The text, a chunk at a time. Bytes that are not UTF-8 are taken as Windows-1252."""
    name = encoding_of(source.head, encoding)
    is_utf8 = name.startswith("utf-8")
    decoder = codecs.getincrementaldecoder(name)("surrogateescape" if is_utf8 else "replace")
    for index, chunk in enumerate(source.pieces()):
        try:
            text = decoder.decode(chunk)
        except UnicodeError:
            raise source.error(f"is not {name} text: give the right --encoding") from None
        if is_utf8 and not text.isascii():
            text = _STRAY_BYTE.sub(
                lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text
            )
        if index == 0 and len(_CONTROL.findall(text[:4096])) > len(text[:4096]) / 50:
            raise source.error("is not text, nor a format that joulebelt knows: export it as CSV")
        yield text


def chunks(source: Source, encoding: str | None = None) -> Iterator[str]:
    """The text in chunks of whole lines, each line ended by a line feed."""
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    text = ""
    for chunk in decoded(source, encoding):
        if end := text.rfind("\n") + 1:
            yield text[:end]
        # Python on Windows doubles the carriage return; loggers pad with NUL.
        text = text[end:] + newlines.decode(chunk.replace("\r\r\n", "\n").replace("\0", ""))
        if len(chunk) > MAX_LINE_CHARS and not text.strip():
            raise source.error("has a long series of blank lines or zero bytes: remove them")
        _check_line_length(source, text)
    if text.strip():
        yield text.removesuffix("\n") + "\n"


def _check_line_length(source: Source, text: str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARS:
        start = text.rfind("\n", start, start + MAX_LINE_CHARS + 1) + 1
        if not start:
            raise source.error(
                f"has a line longer than {MAX_LINE_CHARS:,} characters, the limit: "
                "give a table with one row per line"
            )


def _delimited(text: str, separator: str) -> tuple[str, str]:
    """The text and a one-character separator. If spaces separate the cells, they become tabs."""
    if separator != " ":
        return text, separator
    return _SPACES.sub("\t", _EDGE_SPACES.sub("", text)), "\t"


def join_quoted(lines: list[str]) -> list[str]:
    """The lines, with any quoted cell that spans several lines joined onto its first line.

    The lines that were joined are left blank, so that line numbers do not change.
    """
    lines = lines.copy()
    for first, line in enumerate(lines):
        if line.count('"') % 2 and _OPEN_QUOTE.search(line):
            rest = lines[first + 1 : first + _MAX_LINES_IN_CELL]
            more = next((n + 1 for n, later in enumerate(rest) if later.count('"') % 2), 0)
            lines[first : first + more + 1] = [" ".join([line, *rest[:more]]), *[""] * more]
    return lines


def split_line(line: str, separator: str) -> list[str]:
    line, separator = _delimited(line, separator)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def split_chunk(
    source: Source, text: str, first_line: int, separator: str, width: int, wanted: list[int]
) -> tuple[dict[int, pa.Array], np.ndarray, np.ndarray]:
    """Splits lines of text into columns, skipping comments and blank lines.

    Returns the `wanted` columns by index, each row's line number, and the numbers of the lines with
    more than `width` cells. Those lines keep only their first cell, since nothing says where the
    others belong.
    """
    text, separator = _delimited(text, separator)
    count = text.count("\n")
    cells = None if "#" in text else _split_regular(text, count, separator, width, wanted)
    if cells is not None:
        return cells, first_line + np.arange(count), np.empty(0, int)
    rows, lines, too_wide = [], [], []
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            # The row's line number, how many lines it spans, and how many have been read in all.
            line, span, done = first_line + done, reader.line_num - done, reader.line_num
            if span > _MAX_LINES_IN_CELL:
                done -= span
                raise csv.Error
            is_short = len(row) < max(width, 2)
            if not row or (is_short and (_COMMENT.match(row[0]) or not "".join(row).strip())):
                continue
            if "".join(row[width:]).strip():
                too_wide.append(line)
                row = row[:1]
            rows.append(row)
            lines.append(line)
    except csv.Error:
        raise source.error(f"line {first_line + done} opens a quote: close or remove it") from None
    return columns_of(rows, wanted), np.array(lines, int), np.array(too_wide, int)


def columns_of(rows: list[list[str]], wanted: list[int]) -> dict[int, pa.Array]:
    """The `wanted` columns of the rows, by index. Short rows are padded with empty cells."""
    return {
        i: pa.array([row[i] if i < len(row) else "" for row in rows], pa.string()) for i in wanted
    }


def _split_regular(
    text: str, count: int, separator: str, width: int, wanted: list[int]
) -> dict[int, pa.Array] | None:
    """Splits `count` lines quickly, with Arrow; None unless all have the same number of cells.

    Any cells beyond `width` must be empty.
    """
    first = text[: text.find("\n")]
    found = len(next(csv.reader([first], delimiter=separator)))
    spare = list(range(width, found))
    names = [str(i) for i in wanted + spare]
    if found <= max(wanted, default=0) or f'{separator} "' in first:
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=1 << 24, column_names=[str(i) for i in range(found)]
            ),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != count or any(table[str(i)].unique().to_pylist() != [""] for i in spare):
        return None
    return {i: table[str(i)].combine_chunks() for i in wanted}
