"""Fetching a file from Hugging Face. It appears whole and with the expected hash, or not at all.

A request names the file and nothing else: no account, identifier or telemetry goes with it.
"""

import hashlib
import os
import ssl
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import certifi
from filelock import FileLock, Timeout

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.files import make_private_folder, sync_to_disk

_BLOCK = 1 << 18
_PATIENCE_S = 30.0  # with nothing arriving


@dataclass(frozen=True)
class Download:
    """``source`` is ``OWNER/REPOSITORY/resolve/REVISION/FILE``, and ``size`` is in bytes."""

    source: str
    size: int
    sha256: str
    path: Path

    @property
    def url(self) -> str:
        """HF_ENDPOINT names a mirror, as it does for Hugging Face's own client."""
        hub = os.environ.get("HF_ENDPOINT") or "https://huggingface.co"
        return f"{hub.rstrip('/')}/{self.source}"


def download(files: Sequence[Download], on_progress: Callable[[int], object]) -> None:
    """Fetch each file in turn, going on from wherever an earlier attempt stopped.

    ``on_progress`` gets the bytes that have arrived in all. To cancel, it raises an exception.
    """
    n_before = 0
    for file in files:
        make_private_folder(file.path.parent)
        try:
            with FileLock(file.path.parent / f".{file.path.name}.lock", timeout=0):
                _fetch(file, n_before, on_progress)
        except Timeout as error:
            raise SpellerError(
                tr("Another window is downloading this. Wait until it has finished.")
            ) from error
        n_before += file.size


def _fetch(file: Download, n_before: int, on_progress: Callable[[int], object]) -> None:
    if _matches(file.path, file):
        on_progress(n_before + file.size)
        return
    partial = file.path.with_name(f".{file.path.name}.partial")
    with partial.open("ab") as kept:
        if kept.tell() < file.size:
            with closing(_blocks(file, kept.tell())) as blocks:
                for block in blocks:
                    kept.write(block)
                    on_progress(n_before + min(kept.tell(), file.size))
        kept.flush()
        sync_to_disk(kept)
    if not _matches(partial, file):
        partial.unlink()
        raise SpellerError(
            tr(
                "The download is not the file that was expected, so it was not kept. If this "
                "network asks you to sign in, do that and try again. Otherwise update the speller."
            )
        )
    partial.replace(file.path)


def _blocks(file: Download, start: int) -> Generator[bytes, None, None]:
    """The file from byte ``start`` on. Whatever is sent, little more than its size is taken."""
    headers = {"User-Agent": "bci-speller"}
    if start:
        headers["Range"] = f"bytes={start}-"
    try:
        request = Request(file.url, headers=headers)
        with urlopen(request, timeout=_PATIENCE_S, context=_trust()) as response:
            # A server may ignore the range, and send it all.
            position = start if response.status == HTTPStatus.PARTIAL_CONTENT else 0
            while position <= file.size and (block := response.read1(_BLOCK)):
                yield block[max(0, start - position) :]
                position += len(block)
            if response.length and position < file.size:
                raise ConnectionError("the connection broke")
    except HTTPError as error:
        error.close()
        raise SpellerError(
            tr(
                "{url} was refused ({why}). Try again later, or on another network.",
                url=file.url,
                why=f"{error.code} {error.reason}",
            )
        ) from error
    except (OSError, HTTPException, ValueError) as error:
        raise SpellerError(
            tr(
                "The download stopped ({why}). Check the internet connection, and try again: it "
                "goes on from where it was.",
                why=getattr(error, "reason", error),
            )
        ) from error


def _trust() -> ssl.SSLContext:
    """The system's authorities, and certifi's: a standalone build may not find the system's."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


def _matches(path: Path, file: Download) -> bool:
    if not path.is_file() or path.stat().st_size != file.size:
        return False
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == file.sha256
