"""Parses XML as a stream, and reads Excel's 2003 XML workbooks, which Cortex's carts write."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from joulebelt.readers.text import lines as _text
from joulebelt.readers.text.source import MAX_DOCUMENT_BYTES, Source

_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_MAX_COLUMNS, _MAX_ROWS = 1 << 14, 1 << 20  # Excel's limits
_DAY_ZERO = re.compile(r"^1899-12-3[01]T")  # the date that Excel puts before a bare time


def is_xml(source: Source, encoding: str | None) -> bool:
    """Whether the file begins with an XML declaration, comment or root element."""
    return bool(
        re.match(r"<(\?xml|!|\w+(:\w+)?(\s+xmlns|\s+\w+=|>\s*<))", _text.opening(source, encoding))
    )


def tag_of(element: ElementTree.Element) -> str:
    """An element's name in lower case, without its namespace."""
    return element.tag.rpartition("}")[2].lower()


def elements(source: Source, encoding: str | None) -> Iterator[ElementTree.Element]:
    """Each element as it ends. Raises ParseError where the file is damaged."""
    source.limit(MAX_DOCUMENT_BYTES)
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(["end"])
    # Decoded here, since the parser knows few encodings and refuses a blank before <?xml.
    for index, text in enumerate(_text.decoded(source, encoding)):
        if "<!ENTITY" in text:
            raise source.error("defines XML entities, which are unsafe to read: export it again")
        parser.feed(text if index else text.lstrip())
        yield from (e for *_, e in parser.read_events() if isinstance(e, ElementTree.Element))
    parser.close()


def xml_sheets(source: Source, encoding: str | None) -> list[list[list[str | float]]]:
    """Each sheet's rows of cells."""
    sheets = []
    rows: list[list[str | float]] = []
    try:
        for element in elements(source, encoding):
            if element.tag == f"{_SPREADSHEET}Row":
                # Empty rows and cells are not stored: the next one has an Index, counted from 1.
                rows += [[]] * (_int_attribute(element, "Index", _MAX_ROWS) - 1 - len(rows))
                rows.append(_cells(element))
                element.clear()
            elif element.tag == f"{_SPREADSHEET}Worksheet":
                sheets.append(rows)
                rows = []
    except (ElementTree.ParseError, ValueError) as error:
        raise source.error(f"is damaged or truncated XML ({error}): export it again") from None
    if not sheets:
        raise source.error(
            "is XML, but not a workbook: export it as CSV, or if it is TCX or GPX, give it to --hr"
        )
    return sheets


def _int_attribute(element: ElementTree.Element, name: str, maximum: int) -> int:
    """An attribute's value, or 0 if it is absent; ValueError if it is over `maximum`."""
    count = int(element.get(_SPREADSHEET + name, 0))
    if count > maximum:
        raise ValueError(f"{name} {count}")
    return count


def _cells(row: ElementTree.Element) -> list[str | float]:
    cells: list[str | float] = []
    for cell in row.findall(f"{_SPREADSHEET}Cell"):
        cells += [""] * (_int_attribute(cell, "Index", _MAX_COLUMNS) - 1 - len(cells))
        data = cell.find(f"{_SPREADSHEET}Data")
        text = "" if data is None else "".join(data.itertext()).strip()
        is_number = data is not None and data.get(f"{_SPREADSHEET}Type") == "Number"
        is_decimal = is_number and re.fullmatch(r"-?\d*\.\d+", text)
        cells.append(float(text) if is_decimal else _DAY_ZERO.sub("", text))
        cells += [""] * _int_attribute(cell, "MergeAcross", _MAX_COLUMNS - len(cells))
    return cells
