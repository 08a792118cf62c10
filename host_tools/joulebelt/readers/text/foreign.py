"""Recognises file formats that are not supported, so that the error can name them and a remedy."""

import re

from joulebelt.readers.text.source import Source

_REMEDIES = {
    "csv": "export it as CSV",
    "sheet": "save it as .xlsx or CSV",
    "raw": "export its raw acceleration as CSV",
    "counts": "its counts are not ActiGraph's, and joulebelt has no model for them",
    "workout": "export one workout as TCX, GPX or FIT",
    "paste": "paste its table into a spreadsheet",
    "lfs": "fetch the file with 'git lfs pull'",
}
# A pattern for a binary file's first bytes: the format's name, and its key in _REMEDIES.
_BINARIES = {
    rb"\xd0\xcf\x11\xe0|\x09[\0\2\4\10][\4\6\10\20]\0": ("an old Excel workbook (.xls)", "sheet"),
    rb"%PDF|\{\\rtf": ("a PDF or RTF document", "paste"),
    rb"RIFF....WAVE": ("a WAV file", "raw"),
    rb"0 {7}.{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d": ("an EDF recording", "csv"),
    rb"\x89HDF|MATLAB \d\.\d MAT": ("an HDF5 or MATLAB file", "csv"),
    rb"\$FL[23]|<stata_dta>|HEADER RECORD\*": ("an SPSS, Stata or SAS file", "csv"),
    rb"RD[AX]\d\n|X\n\0\0\0": ("an R file", "csv"),
    rb".{512}MDTC": ("a Parmay Matrix recording", "raw"),
    rb"SBEM": ("a Movesense .sbem log", "raw"),
    rb"GENEA\0": ("a GENEA recording", "raw"),
}
# The same for text files. NUL bytes are removed before matching, so that UTF-16 matches too.
_TEXTS = {
    # Actiware's first line is translated, as in "Actiware-exportbestand", but keeps that name.
    rb"[^\n,;\t]{0,60}Actiware": ("an Actiwatch export", "counts"),
    rb"[^\n]*\n\d\d-\w{3}-\d{4}\s+\d\d:\d\d(\s+\w+){3}\s+[MFX]\s": ("an Actiwatch .AWD", "counts"),
    rb"[^\n,;\t]{0,60}Actical\b": ("an Actical export", "counts"),
    rb"(?i).{0,900}Data ?Count.{0,60}(Activity ?Code|Event ?Type)": (
        "an activPAL events file",
        "raw",
    ),
    rb"\W*<\?xml.{0,200}<unisens": ("a Movisens (Unisens) recording", "raw"),
    rb"\W*<\?xml.{0,200}HealthData": ("an Apple Health export", "workout"),
    rb"(?i)\W*(<!doctype html|<html|<table)": ("a web page", "paste"),
    rb"version https://git-lfs": ("a Git LFS pointer", "lfs"),
}
# Formats that are zip files, by the name of a file inside.
_ZIPPED = {
    "word/document.xml": ("a Word document", "paste"),
    "content.xml": ("an OpenDocument file", "sheet"),
    "Index/Document.iwa": ("a Numbers document", "sheet"),
    "xl/workbook.bin": ("a binary workbook (.xlsb)", "sheet"),
}
# Binary formats with no signature in their content, by the file name's extension.
_EXTENSIONS = {
    ".datx": ("a binary activPAL file", "raw"),
    ".pal": ("a binary activPAL file", "raw"),
    ".omx": ("an Open Movement .omx", "raw"),
    ".sas7bdat": ("a SAS file", "csv"),
}


def refuse_foreign(source: Source) -> None:
    """Raises InputError if the file is in one of these formats."""
    if found := _identify(source):
        name, remedy = found
        raise source.error(f"is {name}, a format that is not supported: {_REMEDIES[remedy]}")


def _identify(source: Source) -> tuple[str, str] | None:
    """The format's name and the key of its remedy; None if it is none of these formats."""
    if member := next((name for name in _ZIPPED if name in source.members), None):
        return _ZIPPED[member]
    head = source.head[:1024]
    for signatures, content in ((_BINARIES, head), (_TEXTS, head.replace(b"\0", b""))):
        for signature, found in signatures.items():
            if re.match(signature, content, re.DOTALL):
                return found
    return _EXTENSIONS.get(source.path.suffix.lower()) if b"\0" in head else None
