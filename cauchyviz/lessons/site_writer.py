"""Write the site into a directory that may contain unrelated files.

Each file ends in a footer with the checksum of its content. Only a file with a valid checksum is replaced, which also
protects an exported file that was edited. The footer is a comment in HTML and JavaScript, and CSS ignores it.
"""

import hashlib
import os
import secrets
import shutil
import signal
import threading
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from ..limits import InputError


@contextmanager
def report_file_errors(message: str) -> Iterator[None]:
    """Turn an `OSError` into an `InputError`. The block must access no files but those that `message` names."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{message}: {error.strerror}.") from None


def report_site_errors(output_directory: Path) -> AbstractContextManager[None]:
    """Return a context manager that turns an `OSError` into an `InputError` naming `output_directory`."""
    return report_file_errors(f"The site can't be written to {output_directory}")


def _compute_checksum_footer(content: bytes) -> bytes:
    return f"\n<!-- cauchyviz export {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _encode_with_checksum(text: str) -> bytes:
    """Return `text` as UTF-8 with a checksum footer, and a byte order mark to override the encoding a host declares."""
    content = text.replace("\r\n", "\n").encode("utf-8-sig")
    return content + _compute_checksum_footer(content)


def _read_regular_file(path: Path) -> bytes | None:
    """Return the content of `path` with LF newlines, or None if it is a symbolic link or not a regular file."""
    if path.is_symlink() or not path.is_file():
        return None
    return path.read_bytes().replace(b"\r\n", b"\n")  # Git on Windows may have converted the newlines.


def _has_valid_checksum(content: bytes | None) -> bool:
    return content is not None and content.endswith(
        _compute_checksum_footer(content[: -len(_compute_checksum_footer(b""))])
    )


def read_page(path: Path) -> str:
    """Return the text of a page, edited or not, or an empty string if there is none."""
    return (_read_regular_file(path) or b"").decode(errors="replace")


def read_unmodified_page(path: Path) -> str:
    """Return the text of `path` without its checksum footer, or an empty string if it has no valid checksum."""
    with report_site_errors(path.parent):
        content = _read_regular_file(path)
    return (
        content[: -len(_compute_checksum_footer(b""))].decode("utf-8-sig")
        if content and _has_valid_checksum(content)
        else ""
    )


def reject_foreign_files(output_directory: Path, texts: Mapping[str, str]) -> None:
    """Raise `InputError` if writing `texts`, keyed by file name, would overwrite a file without a valid checksum.

    A file that holds a prefix of its new text is exempt: a full disk may have truncated an earlier export.
    """

    def is_foreign(name: str) -> bool:
        if not os.path.lexists(output_directory / name) or _has_valid_checksum(
            content := _read_regular_file(output_directory / name)
        ):
            return False
        expected = _encode_with_checksum(texts[name])
        return not (content and (expected.startswith(content) or expected.removeprefix(BOM_UTF8).startswith(content)))

    with report_site_errors(output_directory):
        foreign_names = [name for name in texts if is_foreign(name)]
    if foreign_names:
        raise InputError(
            f"Nothing was written: {output_directory} holds {', '.join(foreign_names)}, which this command did not "
            "write, or which has been changed since. Choose another directory, or move that."
        )


@contextmanager
def _ignore_sigint() -> Iterator[None]:
    """Ignore Ctrl-C during the block. This has no effect outside the main thread."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    previous_handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main_thread else None
    try:
        yield
    finally:
        if is_main_thread:
            signal.signal(signal.SIGINT, previous_handler)


def _move_staged_files(
    names: list[str], output_directory: Path, staging_directory: Path, backup_directory: Path
) -> None:
    """Move the files `names` from `staging_directory` to `output_directory`. On `OSError`, roll back and re-raise."""
    moved_names = []
    try:
        for name in names:
            if (output_directory / name).exists():
                shutil.copy2(output_directory / name, backup_directory / name)
            (staging_directory / name).replace(output_directory / name)
            moved_names.append(name)
    except OSError:
        for name in moved_names:
            if (backup_directory / name).exists():
                (backup_directory / name).replace(output_directory / name)
            else:
                (output_directory / name).unlink()
        raise


def write_site_files(output_directory: Path, texts: Iterable[tuple[str, str]]) -> None:
    """Write `texts`, pairs of file name and content, to `output_directory`, or raise `InputError`.

    The files are staged in a hidden directory and then moved, so a failure leaves the old site intact.
    """
    # Not from `tempfile`: on Windows, the files would keep the private permissions of its directory.
    temporary_directory = output_directory / f".cauchyviz-{secrets.token_hex(6)}"
    staging_directory = temporary_directory / "new"
    backup_directory = temporary_directory / "old"
    changed_names = []
    try:
        with report_site_errors(output_directory):
            staging_directory.mkdir(parents=True)
            backup_directory.mkdir()
        for name, text in texts:  # An OSError from this iterator concerns the package's files, and propagates.
            reject_foreign_files(output_directory, {name: text})
            with report_site_errors(output_directory):
                if (content := _encode_with_checksum(text)) != _read_regular_file(output_directory / name):
                    changed_names.append(name)
                    with (staging_directory / name).open("wb") as file:
                        file.write(content)
                        file.flush()
                        os.fsync(file.fileno())  # Some file systems report a full disk only on fsync.
        with report_site_errors(output_directory), _ignore_sigint():
            _move_staged_files(changed_names, output_directory, staging_directory, backup_directory)
    finally:
        shutil.rmtree(temporary_directory, ignore_errors=True)
