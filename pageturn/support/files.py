"""Writing files so that nothing is lost."""

import errno
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pageturn.errors import PageturnError


def check_output(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that is one of the inputs or has no folder to go in. Call it before long work."""
    if path.is_dir():
        raise PageturnError(f"{path}: is a folder; give a file name")
    if not path.parent.is_dir():
        raise PageturnError(f"{path}: the folder {path.parent} does not exist")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise PageturnError(f"{path}: is also an input, and would be overwritten; choose another name")


@contextmanager
def atomic_output(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    check_output(path, inputs)
    draft = path.with_name(f".pageturn-{secrets.token_hex(6)}{path.suffix}")
    try:
        draft.touch(exist_ok=False)
        yield draft
        flush_to_disk(draft)
        draft.replace(path)
        flush_to_disk(path.parent)
    except OSError as error:
        raise PageturnError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def flush_to_disk(path: Path) -> None:
    """Wait until a file's content, or a folder's names, would outlive a power cut. A full disk may show only now."""
    try:
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    except PermissionError:  # Windows opens no folders, and needs none flushed
        return
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO):  # the others mean that this disk has no such call
            raise
    finally:
        os.close(descriptor)


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    """Write UTF-8 atomically, and never over one of `inputs`."""
    with atomic_output(path, inputs) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")
