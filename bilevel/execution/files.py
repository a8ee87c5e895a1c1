"""Writing files so that no crash, full disk or second run can damage them."""

import errno
import logging
import os
import secrets
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from bilevel.errors import BilevelError, InputError
from bilevel.execution.in_use import move_file, remove, wait_until_free

# What a run or a study leaves in its folder, as glob patterns.
OUTPUTS = ("result.json", "study.json", "checkpoint*.json", "schedule.csv", "history.csv", "report.html")

_LOCK = ".bilevel-lock"
_UNFINISHED = ".bilevel-tmp"
_WRITTEN_IN = ("", "figures/", "runs/*/")  # not parts/, which other processes hold


def _explain(error: OSError) -> str:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    cure = "Free some space or choose another folder" if full else "Choose a folder that you can write to"
    return f"{error.strerror or error}. {cure}."


def atomic_write(path: Path | str, data: bytes | str) -> None:
    """Replaces `path` with `data` (text as UTF-8). Whatever happens, the file is either the old one or the new."""
    _replace({Path(path): data})


def write_files(folder: Path, files: Mapping[str, bytes | str], outdated: Sequence[Path] = ()) -> None:
    """Writes files that belong together, in their order. If one is in use or the disk is full, all stay as they were.

    The `outdated` files go before the first new one appears, so that not even a kill leaves them side by side.
    """
    try:
        wait_until_free(folder / name for name in files)
        for parent in {(folder / name).parent for name in files}:
            parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"Cannot make the folder {error.filename}: a file is in the way. Move it.") from None
    except OSError as error:
        raise BilevelError(f"Cannot write to {folder}: {_explain(error)}") from error
    _replace({folder / name: data for name, data in files.items()}, outdated)


def _replace(files: Mapping[Path, bytes | str], outdated: Sequence[Path] = ()) -> None:
    unfinished = {path: path.with_name(f".{secrets.token_hex(8)}{_UNFINISHED}") for path in files}
    try:
        for path, data in files.items():
            with _writing(path), unfinished[path].open("xb") as file:
                file.write(data.encode() if isinstance(data, str) else data)
                file.flush()
                os.fsync(file.fileno())
        if outdated:
            with _writing(outdated[0].parent):
                remove(*(path for path in outdated if not path.is_dir()))
        for path in files:
            with _writing(path):
                move_file(unfinished[path], path)
            _sync(path.parent)
    finally:
        for leftover in unfinished.values():
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BilevelError(f"Cannot write {path}: {_explain(error)} Files written earlier are intact.") from error


def _sync(folder: Path) -> None:
    """A rename outlives a power cut only once the folder is synced, which some file systems do not offer."""
    with suppress(OSError), ExitStack() as stack:
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        os.fsync(descriptor)


@contextmanager
def claim_folder(path: Path | str, *, force: bool, resume: bool, outputs: Iterable[str] = OUTPUTS) -> Iterator[Path]:
    """Creates an output folder and keeps other runs out of it.

    A folder with a file that matches `outputs` is refused unless `force` or `resume`. No result is deleted here.
    """
    folder = Path(path)
    created: list[Path] = []
    try:
        with ExitStack() as stack:
            try:
                created = [level for level in (folder, *folder.parents) if not level.exists()]
                folder.mkdir(parents=True, exist_ok=True)
                stack.enter_context(_locked(folder))
            except (FileExistsError, NotADirectoryError):
                raise InputError(f"Cannot make the folder {folder}: a file is in the way. Change --out.") from None
            except OSError as error:
                raise BilevelError(f"Cannot write to {folder}: {_explain(error)}") from error
            found = next((file for pattern in outputs for file in folder.glob(pattern)), None)
            if found and not (force or resume):
                raise InputError(
                    f"{folder} already holds {found.relative_to(folder)}. Pass --resume to continue that run, "
                    "--force to overwrite it, or --out with another folder."
                )
            for place in _WRITTEN_IN:
                for leftover in folder.glob(f"{place}.*{_UNFINISHED}"):  # of a run that was killed while writing
                    with suppress(OSError):
                        leftover.unlink()
            yield folder
    except BaseException:
        for level in created:
            with suppress(OSError):
                level.rmdir()  # only ever removes an empty folder
        raise


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """An operating-system lock, which ends with its process. It is on a file, since NFS cannot lock a folder."""
    path = folder / _LOCK
    while True:
        with path.open("ab") as file:
            if not _try_lock(file.fileno()):
                raise InputError(f"Another run is writing to {folder}. Wait for it, or pass --out with another folder.")
            try:
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    continue
            except FileNotFoundError:
                continue  # the last holder removed the file between our opening and our locking it
            try:
                yield
            finally:
                if sys.platform == "win32":
                    file.close()  # Windows removes no open file
                with suppress(OSError):
                    path.unlink()
            return


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        # ENOTSUP is EOPNOTSUPP on Linux, but a number of its own on macOS.
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP):
            raise
        # Some cluster file systems are mounted without locks. Refusing them would leave nowhere to write.
        logging.getLogger(__name__).warning("This file system has no locks: keep other runs out of the output folder.")
    return True
