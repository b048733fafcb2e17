"""Downloads a gzip archive, which gets its name only once it is known to be whole."""

import argparse
import gzip
import hashlib
import shutil
import sys
import zlib
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

from lcp_cy import LcpError

from . import run


def check_whole(path: Path, name: str) -> str:
    """Reads the archive to its end, and returns its SHA-256."""
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    try:
        with gzip.open(path) as unpacked:
            if not unpacked.read(1):
                raise EOFError("it is empty")
            while unpacked.read(1 << 20):
                pass
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise LcpError(f"{name} is cut off or damaged: {error}") from error
    return digest.hexdigest()


def download(url: str, destination: Path, sha256: str | None) -> None:
    partial = destination.with_name(destination.name + ".part")
    try:
        try:
            with urlopen(url, timeout=60) as response, partial.open("wb") as stream:
                shutil.copyfileobj(response, stream)
                promised = int(response.headers.get("Content-Length", stream.tell()))
        except (OSError, HTTPException) as error:
            raise LcpError(f"cannot download {url}: {error}; --archive names a copy on disk") from error
        if partial.stat().st_size != promised:
            raise LcpError(f"{url} was cut off at {partial.stat().st_size} of {promised} bytes: run again")
        digest = check_whole(partial, url)
        if sha256 and digest != sha256:
            raise LcpError(f"{url} has SHA-256 {digest}, but should have {sha256}")
        partial.replace(destination)
    finally:
        partial.unlink(missing_ok=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sha256")
    parser.add_argument(
        "--archive", type=Path, action="append", default=[], help="a copy, or a folder of them"
    )
    args = parser.parse_args()
    name = args.url.rpartition("/")[2]
    copies = [path / name if path.is_dir() else path for path in args.archive]
    path = next((copy for copy in copies if copy.name == name and copy.exists()), None)
    if path is not None:
        if args.sha256 not in (check_whole(path, str(path)), None):
            print(
                f"recipe: warning: {path} is not the published {name}: its SHA-256 differs", file=sys.stderr
            )
    else:
        if copies:
            print(f"recipe: warning: no --archive is named {name}, so it is downloaded", file=sys.stderr)
        path = args.folder / name
        if not path.exists():
            args.folder.mkdir(parents=True, exist_ok=True)
            download(args.url, path, args.sha256)
    print(path)


if __name__ == "__main__":
    run(main)
