"""Finds the command and runs it, so that its warnings and errors become Python's."""
import functools
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO

VERSION = "0.4.0"
PACKAGE = Path(__file__).parent
BUNDLED = PACKAGE / "bin" / "stipple"


class Error(RuntimeError):
    """The command failed, or cannot be used."""


class InputError(Error, ValueError):
    """The study or its data were refused."""


class StudyWarning(UserWarning):
    """A warning of the command's."""


def warn(message: str) -> None:
    """Warns at the line that called the package, however often it has warned there."""
    frame = sys._getframe()
    while frame.f_back is not None and Path(frame.f_code.co_filename).parent == PACKAGE:
        frame = frame.f_back
    warnings.warn_explicit(message, StudyWarning, frame.f_code.co_filename, frame.f_lineno)


def release(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


@functools.cache
def check_version(command: str) -> None:
    printed = subprocess.run([command, "--version"], capture_output=True, text=True, errors="replace")
    found = re.match(r"stipple (\d+\.\d+\.\d+)", printed.stdout)
    if not found:
        raise Error(f"{command} does not give stipple's version. {printed.stderr.strip()}")
    mismatch = f"{command} is stipple {found[1]}, and this package is {VERSION}."
    if release(found[1]) < release(VERSION):
        raise Error(f"{mismatch} Update the command, or name another in the environment variable STIPPLE.")
    if found[1] != VERSION:
        warn(f"{mismatch} Update the package to read all that the command writes.")


def find_command() -> str:
    wanted = os.environ.get("STIPPLE") or (str(BUNDLED) if BUNDLED.exists() else "stipple")
    command = shutil.which(wanted)
    if command is None:
        raise Error(f"there is no command {wanted}. Install this package with pip, which builds it, or give its path "
                    "in the environment variable STIPPLE.")
    check_version(command := os.path.abspath(command))
    return command


def flags(options: Mapping[str, object]) -> list[str]:
    """time_limit="15m" is --time-limit=15m. A list repeats its flag, and True gives it bare."""
    words = []
    for name, given in options.items():
        for value in given if isinstance(given, (list, tuple)) else [given]:
            if value is not None and value is not False:
                words.append("--" + name.replace("_", "-") + ("" if value is True else f"={value}"))
    return words


def message_in(line: str) -> tuple[str, str]:
    """Its kind and its text. A library may print a line of its own."""
    try:
        message = json.loads(line)
        return message["kind"], message["text"]
    except (ValueError, TypeError, KeyError):
        return "note", line.rstrip("\n")


def relay(lines: IO[str], quiet: bool) -> tuple[str, str]:
    """Passes on warnings and progress as they come. Gives the error, and what was said of work that is left."""
    errors, left = [], []
    for kind, text in map(message_in, lines):
        if kind == "error":
            errors.append(text)
        elif kind in ("unfinished", "command"):
            left.append(text if kind == "unfinished" else "  " + text)
        elif kind == "warning":
            warn(text)
        elif not quiet:
            print(text, file=sys.stderr, flush=True)
    return "\n".join(errors), "\n".join(left)


def call(words: Sequence[str], quiet: bool = True) -> str:
    """Gives what the command printed. Whatever interrupts the wait, the command first stops and saves its work."""
    with tempfile.TemporaryFile() as printed:
        # In a session of its own it gets one signal for a Ctrl-C, from here. A second would end it unsaved.
        with subprocess.Popen([find_command(), *words, "--json"], stdin=subprocess.DEVNULL, stdout=printed,
                              stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
                              env={"STIPPLE_PYTHON": sys.executable, **os.environ}, start_new_session=True) as process:
            assert process.stderr is not None
            try:
                error, left = relay(process.stderr, quiet)
                status = process.wait()
            finally:
                if process.poll() is None:
                    process.send_signal(signal.SIGINT)
                    process.stderr.read()
                    process.wait()
        if error or (status != 0 and not left):
            raise (InputError if status == 2 else Error)(error or f"stipple ended with the status {status}.")
        if left:
            warn(left)
        printed.seek(0)
        return printed.read().decode(errors="replace")


def main() -> None:
    """The `stipple` that pip puts on the PATH."""
    for ignored in (signal.SIGPIPE, signal.SIGXFSZ):  # by Python, and the command would inherit that
        signal.signal(ignored, signal.SIG_DFL)
    os.execv(BUNDLED, ["stipple", *sys.argv[1:]])
