"""Prepared folders from before the manifest named their method."""

from typing import Any


def method_of_unnamed(manifest: dict[str, Any]) -> str:
    return "auto" if "slots" in manifest else "low-resource" if "links" in manifest else "plain"
