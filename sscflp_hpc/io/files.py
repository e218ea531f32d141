"""Text files as people save them, and files that are written whole or not at all."""

import codecs
import errno
import json
import math
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

from charset_normalizer import from_bytes

from ..model.limits import MOST_BYTES, check_count
from ..system.doubts import warn
from ..system.errors import InputError
from ..system.naming import setting

UNICODE = ("utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be")
CODE_PAGE, START_BYTES, PIPE_BYTES = "cp1252", 32_768, 1_048_576
# A signal that comes just before a wait does not end it, so a wait on a pipe is at most so long.
PIPE_SECONDS = 0.2
# A process that is suspended or killed during its turn at a file holds the others up for this long.
PATIENCE_SECONDS = 5.0
ARCHIVES = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\xfd7zXZ": "xz"}
UNREAD = {b"PAR1\x15": "Parquet", b"ARROW1\0": "Arrow", b"SQLite format 3\0": "SQLite"}


@contextmanager
def _being(path: Path, done: str) -> Iterator[None]:
    """While a file is read or written, an error of the system is a fault of that file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be {done}: {error.strerror}") from None


@contextmanager
def by_library(path: Path, kind: str) -> Iterator[None]:
    """While a library reads a file of some `kind`, whatever it raises is a fault of that file."""
    with _being(path, "read"):
        check_count(str(path), path.stat().st_size, "bytes", MOST_BYTES)
    try:
        with warnings.catch_warnings():  # of styles, measures and such, which are not read
            warnings.filterwarnings("ignore", module="openpyxl|pyogrio|geopandas|shapely")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries have no common class for a damaged file
        unknown = re.search("not recognized as|Cannot detect file format", str(error))
        cause = "it is damaged, or not in the format that its name says" if unknown else error
        raise InputError(f"{path}: cannot be read as {kind}: {cause}") from None


def _read_whole(path: Path) -> bytes:
    """All of a file within the size limit. A pipe shows its size only as it is read."""
    with _being(path, "read"), path.open("rb", buffering=0) as file:
        size, pipe = os.fstat(file.fileno()).st_size, path.is_fifo()
        check_count(str(path), size, "bytes", MOST_BYTES)
        parts, total = [], 0
        while True:
            if pipe and not wait([file.fileno()], PIPE_SECONDS):
                continue
            if not (part := file.read(max(size, PIPE_BYTES))):
                break
            parts.append(part)
            total += len(part)
            check_count(str(path), total, "bytes or more", MOST_BYTES)
    return b"".join(parts)


def decoding(data: bytes, code_page: str | None = None) -> Any:
    """How `data` reads as Unicode or in the `code_page`: a `CharsetMatch`, or None if neither."""
    try:
        allowed = [*UNICODE, codecs.lookup(code_page or CODE_PAGE).name]
    except (LookupError, TypeError):
        raise InputError(f"encoding is {code_page!r}, but must be a name such as cp1250") from None
    # The library's own choice is what looks most like prose, and misreads short tables in UTF-8.
    found = from_bytes(data, threshold=math.inf, cp_isolation=allowed, preemptive_behaviour=False)
    likely = (match for match in found if re.search(r"[\n -~]|\A\Z", str(match)))
    return min(likely, key=_rank, default=None)


def _rank(match: Any) -> tuple[bool, ...]:
    """UTF-8, the code page, UTF-16: most bytes decode as the last, and it as the others."""
    return "\0" in str(match)[:4], match.encoding != "utf_8", match.encoding in UNICODE


def _with_plain_ends(text: str) -> str:
    text = text.lstrip("\ufeff").removeprefix(codecs.BOM_UTF8.decode(CODE_PAGE))
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, code_page: str | None = CODE_PAGE) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, or else in a `code_page`.

    Without one, the usual one is taken with a warning. Lines end in `\\n`.
    """
    data = _read_whole(path)
    for mark in filter(data.startswith, ARCHIVES):
        raise InputError(f"{path}: is a {ARCHIVES[mark]} archive, not text: unpack it first")
    for mark in filter(data.startswith, UNREAD):
        raise InputError(f"{path}: is in the {UNREAD[mark]} format, not text: save it as CSV")
    remedy = f"give {setting('encoding')}, such as cp1250"
    if (match := decoding(data, code_page)) is None:
        raise InputError(f"{path}: is not text in Unicode or {code_page or CODE_PAGE}: {remedy}")
    if code_page is None and match.encoding == CODE_PAGE:
        line = next((line for line in str(match).splitlines() if not line.isascii()), "")
        warn(
            f"{path}: is not UTF-8, and was read as Windows-1252. "
            f"If {line[:60]!r} looks wrong, {remedy}"
        )
    return _with_plain_ends(str(match))


def read_start(path: Path) -> str:
    """The first lines of any file, as far as they are text."""
    with _being(path, "read"), path.open("rb") as file:
        return _with_plain_ends(str(decoding(file.read(START_BYTES), "latin_1") or ""))


def read_lines(path: Path, code_page: str | None = CODE_PAGE) -> list[str]:
    """The lines of a text file, with comments blanked. A spreadsheet's `#N/A` is no comment."""
    lines = read_text(path, code_page).replace("\0", " ").split("\n")
    return ["" if re.match(r"\s*#(?![A-Z/0]+[!?]|N/A)", line) else line for line in lines]


def json_in(path: Path, text: str, **hooks: Any) -> Any:
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError as error:
        cause = f", line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
    except (RecursionError, ValueError) as error:  # too deep, or a number too long
        cause = f": not valid JSON: {error}"
    raise InputError(f"{path}{cause}")


def make_folder(path: Path) -> None:
    with _being(path, "made a folder"):
        path.mkdir(parents=True, exist_ok=True)


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(6)}.tmp")


def _is_held(path: Path) -> bool:
    """Whether the system keeps a file from being replaced, as Windows does while it is open.

    Excel forbids others to write to its files. Most programs only forbid them to rename.
    Neither check changes the file.
    """
    try:
        os.close(os.open(path, os.O_WRONLY))
        path.replace(path)
    except OSError as error:
        return isinstance(error, PermissionError) or error.errno == errno.EBUSY
    return False


def check_writable(path: Path) -> None:
    """Raise now the error that `write_atomically` would raise later."""
    with _being(path, "written"):
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {path.parent}")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            cause = "it is read-only" if target.is_file() else "it is not a file"
            raise InputError(f"{path}: cannot be written: {cause}")
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    if _is_held(target):
        raise InputError(
            f"{path}: cannot be written: another program has it open, or it is protected. "
            "Close it there, or choose another name"
        )
    # SQLite would apply this log of the old GeoPackage to the new one, and so damage it.
    if os.path.exists(log := f"{target}-wal") and target.exists():
        raise InputError(
            f"{path}: cannot be written: another program has it open. Close it there, "
            f"or if none has, delete it together with {log}"
        )


@contextmanager
def turn_at(path: Path) -> Iterator[None]:
    """Let processes that read a file and then replace it take turns, as far as they can."""
    from filelock import SoftFileLock, Timeout  # it works on any file system, and leaves no file

    target = Path(os.path.realpath(path))
    name = target.with_name(f".{target.name[:40]}.lock")
    with ExitStack() as held:
        with suppress(OSError):  # the write that follows names the cause
            try:
                held.enter_context(SoftFileLock(name, PATIENCE_SECONDS))
            except Timeout:
                name.unlink()
        yield


def write_atomically(path: Path, content: bytes) -> None:
    """Replace the file at `path`, or the one that it links to, in one step."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    try:
        with _being(path, "written"):
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
