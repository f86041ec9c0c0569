"""Fetching a PhysioNet database: verified, resumable, and in place only once it is whole."""

import hashlib
import os
import time
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import requests
from filelock import FileLock

from vfbench.core.console import progress
from vfbench.core.errors import InputError, describe

PHYSIONET = "https://physionet.org/files"
CONNECT_SECONDS, READ_SECONDS = 3.0, 30.0
RETRY_PAUSES = (0.5, 2.0, 5.0)


def database_url(name: str) -> str:
    return f"{os.environ.get('VFBENCH_PHYSIONET_URL', PHYSIONET).rstrip('/')}/{name}/1.0.0"


def download(name: str, target: Path, extensions: Sequence[str], listing: str = "RECORDS") -> None:
    """Fetch the records named in the database's `listing` into the folder `target`."""
    url, staging = database_url(name), target.with_name(f".{target.name}.partial")
    by_hand = f"fetch {url}/ by hand and put its files in {target}, or pass --data-dir"
    try:
        with requests.Session() as session:
            sums = _checksums(session, url)
            target.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(target.with_name(f".{target.name}.lock")):
                if target.exists() and any(target.iterdir()):
                    return  # another run fetched it meanwhile
                _fetch_all(session, url, staging, sums, extensions, listing)
                if target.exists():
                    target.rmdir()
                staging.rename(target)
    except (requests.RequestException, _Unverified) as error:
        cause = "no connection" if isinstance(error, requests.ConnectionError) else describe(error)
        again = "run the same command to continue, or " if staging.exists() else ""
        raise InputError(f"Could not download {name} ({cause}): {again}{by_hand}.") from error
    except PermissionError as error:
        raise InputError(f"{name} is missing and {target.parent} is read-only: {by_hand}.") from error


class _Unverified(Exception):
    pass


def _checksums(session: requests.Session, url: str) -> dict[str, str]:
    # A machine that is offline should hear so at once, so only a server's own errors are retried here.
    for pause in (*RETRY_PAUSES, None):
        response = session.get(f"{url}/SHA256SUMS.txt", timeout=(CONNECT_SECONDS, 2 * CONNECT_SECONDS))
        if response.status_code < 500 or pause is None:
            break
        time.sleep(pause)
    response.raise_for_status()
    lines = (line.split(maxsplit=1) for line in response.text.splitlines())
    return {line[1].strip(): line[0] for line in lines if len(line) == 2}


def _fetch_all(
    session: requests.Session,
    url: str,
    staging: Path,
    sums: dict[str, str],
    extensions: Sequence[str],
    listing: str,
) -> None:
    _fetch(session, url, staging, listing, sums)
    records = (staging / listing).read_text().split()
    files = [f"{record}.{extension}" for record in records for extension in extensions]
    with progress(f"Downloading {url}", len(files)) as advance:
        for file in files:
            _fetch(session, url, staging, file, sums)
            advance()


def _fetch(session: requests.Session, url: str, staging: Path, file: str, sums: dict[str, str]) -> None:
    if file not in sums or PurePosixPath(file).is_absolute() or ".." in file or set(file) & set("\\:"):
        raise _Unverified(f"{file} is not a file in the server's checksum list")
    path = staging / file
    path.parent.mkdir(parents=True, exist_ok=True)
    if _matches(path, sums[file]):
        return
    for pause in (*RETRY_PAUSES, None):
        try:
            _continue(session, f"{url}/{file}", path)
            if _matches(path, sums[file]):
                return
            path.unlink()
            raise _Unverified(f"{file} does not match its checksum")
        except (requests.RequestException, _Unverified):
            if pause is None:
                raise
            time.sleep(pause)


def _continue(session: requests.Session, url: str, path: Path) -> None:
    have = path.stat().st_size if path.exists() else 0
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with session.get(url, headers=headers, stream=True, timeout=(CONNECT_SECONDS, READ_SECONDS)) as response:
        if response.status_code == 416:  # nothing more to send, so the checksum decides
            return
        response.raise_for_status()
        with path.open("ab" if response.status_code == 206 else "wb") as file:
            for chunk in response.iter_content(16_384):
                file.write(chunk)


def _matches(path: Path, expected: str) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == expected.lower()
