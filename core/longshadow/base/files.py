"""Bytes in and out of the file system."""

import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from longshadow.base import limits
from longshadow.base.errors import InputError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class File:
    """A user's file, from disk or from an upload."""

    name: str
    content: bytes = field(repr=False)

    def __post_init__(self) -> None:
        _check_size(self.name, len(self.content))

    @classmethod
    def open(cls, source: "PathLike | File") -> "File":
        if isinstance(source, File):
            return source
        path = Path(source)
        try:
            _check_size(path.name, path.stat().st_size)
            with path.open("rb") as stream:
                return cls(path.name, stream.read(limits.FILE_BYTES + 1))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name} is larger than the limit of {limits.FILE_BYTES >> 20} MB a file. "
            "Split it, or export fewer years, ages or causes."
        )


def write_atomically(target: PathLike, content: bytes | str) -> None:
    """Replace `target` in one step, so that a crash leaves the earlier file whole."""
    path = Path(target).resolve()
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        try:
            with draft.open("xb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                if not path.is_file():
                    raise OSError(0, "it is not an ordinary file")
                draft.chmod(path.stat().st_mode)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror}. Name a file in a folder that exists "
            "and that you may write to."
        ) from None
