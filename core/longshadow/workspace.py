"""The workspace: fits and books that users chose to share, each under an unguessable id."""

import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, TypeVar

from pydantic import Field

from longshadow.base.errors import InputError
from longshadow.base.files import File, write_atomically
from longshadow.base.records import Document
from longshadow.calibration.record import Calibration
from longshadow.valuation.book import Book

Item = TypeVar("Item", bound=Document)


class _Fits(Document):
    """One data set's calibrations, over sexes and models."""

    noun: ClassVar[str] = "set of calibrations"

    calibrations: tuple[Calibration, ...] = Field(min_length=1)


@dataclass(frozen=True)
class Workspace:
    """A folder of JSON files. An item never changes, and nothing lists them: the id is the key."""

    folder: Path

    def save_fits(self, calibrations: Sequence[Calibration]) -> str:
        return self._save(_Fits(calibrations=calibrations))

    def save_book(self, book: Book) -> str:
        return self._save(book)

    def fits(self, key: str) -> tuple[Calibration, ...]:
        return self._load(_Fits, key).calibrations

    def book(self, key: str) -> Book:
        return self._load(Book, key)

    def _save(self, item: Document) -> str:
        key = secrets.token_hex(16)
        file = File(
            f"The {item.noun}", item.to_json().encode()
        )  # too large to read back is refused
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The workspace folder cannot be made: {error.strerror}. Start the app with "
                "another --workspace."
            ) from None
        write_atomically(self.folder / f"{key}.json", file.content)
        return key

    def _load(self, kind: type[Item], key: str) -> Item:
        path = self.folder / f"{key}.json"
        if not re.fullmatch(r"[0-9a-f]{32}", key) or not path.is_file():
            raise InputError(f"This server's workspace has no such {kind.noun}.")
        return kind.load(path)
