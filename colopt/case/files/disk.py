"""Read text as people save it, and write files whole or not at all."""

import codecs
import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from colopt.case.errors import InputError

LARGEST_FILE = 20_000_000
# Three accented letters in a row, or a piece of UTF-8 for a Latin letter or sign.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], largest: int = LARGEST_FILE) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(largest + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    if len(content) > largest:
        raise InputError(f"{path}: is over {largest // 10**6} MB. Check that it is the right file.")
    return content


def decode(content: bytes, name: object) -> str:
    """In the encoding that the file marks, else UTF-8, else Windows-1252 if it reads so."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = [
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        ]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (odd := _NOT_WESTERN.search(content)):
            line = content.count(b"\n", 0, odd.start()) + 1
            raise InputError(
                f"{name}, line {line}: the file is neither UTF-8 nor Western text, and does not "
                "say which code page it is in. Save it as UTF-8."
            )
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{name}: is not text in a known encoding. Save it as UTF-8.")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a bad destination before any time is spent on what would go there."""
    target = Path(path)
    if target.is_dir() or not target.parent.is_dir():
        fault = "is a folder" if target.is_dir() else "lies in a folder that does not exist"
        raise InputError(f"{path}: {fault}. Give the path of a file in an existing folder.")


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        if target.exists() and not target.is_file():  # a pipe or device must not be replaced
            target.write_bytes(content)
            return
        if (
            target.exists()
        ):  # never open to more readers than the old file, even while it is written
            draft.touch(0o600)
            with suppress(OSError, AttributeError):  # only some users and systems can set a group
                os.chown(draft, -1, target.stat().st_gid)
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Close it if it is open, or choose "
            "another place."
        ) from None
    finally:
        draft.unlink(missing_ok=True)
