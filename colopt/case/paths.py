"""Dotted paths into a case's plain data."""

import re
from typing import Any

from colopt.case.errors import InputError
from colopt.case.fields import normal_key


def parts_of(path: str) -> list[str]:
    return re.sub(r"\[(\d+)\]", r".\1", str(path).strip()).split(".")


def assign(data: dict[str, Any], path: str, value: Any) -> None:
    """Set `a.b[0].c` (or `a.b.0.c`) in plain data; None removes the key."""
    parts = parts_of(path)
    holder: Any = data
    for depth, part in enumerate(parts):
        key: Any
        if isinstance(holder, list):
            if not part.isdecimal() or int(part) >= len(holder):
                name = ".".join(parts[:depth])
                raise InputError(
                    f"{path}: {name} is a list of {len(holder)}, counted from 0. Write {name}.0 "
                    "for its first entry."
                )
            key = int(part)
        else:
            key = next((old for old in holder if normal_key(old) == normal_key(part)), part)
        if depth < len(parts) - 1:
            inner = holder[key] if isinstance(holder, list) else holder.get(key)
            if not isinstance(inner, dict | list):
                holder[key] = {}
            holder = holder[key]
        elif value is None and isinstance(holder, dict):
            holder.pop(key, None)
        else:
            holder[key] = value


def lookup(data: Any, path: str) -> Any:
    """What plain data holds at a path, or None."""
    for part in parts_of(path):
        if isinstance(data, list):
            data = data[int(part)] if part.isdecimal() and int(part) < len(data) else None
        elif isinstance(data, dict):
            data = next((v for key, v in data.items() if normal_key(key) == normal_key(part)), None)
        else:
            return None
    return data
