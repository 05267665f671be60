"""Atomic writes: a file is either whole or absent."""

import os
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from rapjax.errors import InputError

#: A file's text or bytes, or the pieces of a text that is too large to hold at once.
Content: TypeAlias = str | bytes | Iterable[str]


def write(path: Path, content: Content, durable: bool = True) -> None:
    """Write through a temporary file and a rename, so that a kill leaves no half of a file.

    A `durable` one outlasts a power cut too. That is slow, and needless for what can be made again.
    """
    folder, name = os.path.split(path)
    temporary = os.path.join(folder, f".{name}.{os.urandom(16).hex()}.tmp")
    try:
        if not os.path.isdir(folder):
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with open(temporary, "wb") as file:
                if isinstance(content, str | bytes):
                    file.write(content.encode() if isinstance(content, str) else content)
                else:
                    _stream(content, file)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(temporary, path)
        except BaseException:
            Path(temporary).unlink(missing_ok=True)
            raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error


def _stream(pieces: Iterable[str], file: BinaryIO) -> None:
    """Write each piece from another thread while the next is being made."""
    with ThreadPoolExecutor(1) as writer:
        written: Future[Any] = writer.submit(file.flush)
        for piece in map(str.encode, pieces):
            written.result()
            written = writer.submit(file.write, piece)
        written.result()
