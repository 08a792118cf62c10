"""Errors that reach the user as one line, which names the cause and the remedy."""

import errno

DISK_FULL = "the disk is full: free some space, or write to another disk"
READ_ONLY = "it is read-only: allow writing to it and its folder, or name another"
_NO_MEMORY = "too little memory: close other programs, or take fewer people or days at a time"
_NO_MEMORY_WORDS = ("failed to map segment", "Cannot allocate memory", "can't start new thread")
_CAUSES = {
    errno.ENOSPC: DISK_FULL,
    errno.EDQUOT: DISK_FULL,
    errno.EFBIG: "the file is larger than this disk allows: write to another disk",
    errno.EROFS: READ_ONLY,
    errno.EACCES: "permission denied: it is read-only or another user's; allow it, or name another",
}


class InputError(ValueError):
    """A file, flag or value cannot be used. The command exits 2."""


class DeviceError(OSError):
    """A board did not answer, or answered with a fault. The command exits 1."""


def lacks_memory(error: BaseException | None) -> bool:
    """Whether memory ran out, which may show as a library or a thread that fails to start."""
    if error is None:
        return False
    says_so = any(words in str(error) for words in _NO_MEMORY_WORDS)
    return isinstance(error, MemoryError) or says_so or lacks_memory(error.__cause__)


def one_line(error: BaseException) -> str:
    """An exception's message as one line for the user, with a remedy for common causes."""
    if lacks_memory(error):
        return _NO_MEMORY
    if isinstance(error, OSError) and error.errno and error.strerror:
        cause = _CAUSES.get(error.errno, error.strerror)
        return f"{error.filename}: {cause}" if error.filename else cause
    return " ".join(str(error).splitlines()) or type(error).__name__
