"""Writing a file so that it is either whole or untouched."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import ModelError

_CURES = {
    errno.ENOSPC: "the disk is full; free some space or write elsewhere",
    errno.EFBIG: "the file is larger than the system allows; raise the limit or write elsewhere",
    errno.ENOENT: "its folder does not exist; create the folder or write elsewhere",
    errno.EISDIR: "it is a folder; give a file name",
    errno.EACCES: "permission is denied; close any program that has it open, or write elsewhere",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, with the same ending, whose contents take the place of `path` when the block succeeds.

    If anything goes wrong, a file already at `path` stays as it was, and an OSError becomes a ModelError.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    temporary = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}{Path(path).suffix}")
    try:
        _check_replaceable(target)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())  # some file systems report a full disk only now
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        cure = _CURES.get(error.errno or 0, f"{(error.strerror or str(error)).lower()}; write elsewhere")
        raise ModelError(f"cannot be written: {cure}", source=os.fspath(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _check_replaceable(target: Path) -> None:
    """A rename would also replace a device or a write-protected file, as a plain write would not."""
    if target.is_dir():
        raise OSError(errno.EISDIR, "a folder")
    if target.exists() and not target.is_file():
        raise OSError(errno.EINVAL, "it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "write-protected")
