"""Versioned JSON files that carry their own checksum, such as the model file and a folder's manifest."""

import hashlib
import json
from pathlib import Path
from typing import Any

from .errors import LcpError
from .output import PathLike, atomic_write

MAX_BYTES = 256 << 20


canonical = json.JSONEncoder(ensure_ascii=False, sort_keys=True).encode


def checksum(values: dict[str, str]) -> str:
    """The SHA-256 of an object's canonical JSON, given that of each value.

    It is of the content and not the layout, so a file survives an editor's reformatting or CRLF.
    """
    members = ", ".join(f"{canonical(key)}: {values[key]}" for key in sorted(values))
    return hashlib.sha256(f"{{{members}}}".encode(errors="surrogatepass")).hexdigest()


def seal(content: dict[str, Any]) -> dict[str, Any]:
    """The content with a new checksum. Where `checksum` covers more than the file holds, `file_checksum`."""
    name = "file_checksum" if "file_checksum" in content else "checksum"
    return {**content, name: checksum({key: canonical(content[key]) for key in content if key != name})}


def write_document(path: PathLike, kind: str, version: int, content: dict[str, Any]) -> None:
    with atomic_write(path) as stream:
        stream.write(
            json.dumps(seal({"format": kind, "version": version, **content}), indent=1).encode() + b"\n"
        )


def read_document(path: PathLike, kind: str, newest_version: int) -> dict[str, Any]:
    """The content of a file whose "format" is `kind`, once its version and checksum are found good."""
    too_large = f"{path} is larger than the limit of {MAX_BYTES >> 20} MiB for an {kind} file"
    with Path(path).open("rb") as stream:
        if Path(path).stat().st_size > MAX_BYTES:
            raise LcpError(too_large)
        data = bytearray()
        while chunk := stream.read(1 << 22):
            data += chunk
            if len(data) > MAX_BYTES:
                raise LcpError(too_large)
    if not data:
        raise LcpError(f"{path} is empty, and not an {kind} file")
    try:
        content = json.loads(data)
    except (ValueError, RecursionError) as error:
        if kind.encode() in data[:200]:
            raise LcpError(f"{path} is cut off or damaged: {error}") from error
        raise LcpError(f"{path} is not an {kind} file, or is cut off: it is not JSON") from error
    if not isinstance(content, dict) or content.get("format") != kind:
        raise LcpError(f"{path} is not an {kind} file")
    version = content.get("version")
    if type(version) is not int or version < 1:
        raise LcpError(f"{path} is damaged: it has no valid version")
    if version > newest_version:
        raise LcpError(
            f"{path} has format version {version}, newer than this release reads: upgrade lcp-dropout"
        )
    if "checksum" not in content or content != seal(content):
        raise LcpError(f"{path} was edited or damaged: its checksum does not match")
    return content
