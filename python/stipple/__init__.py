"""Runs stipple's studies from Python. The `stipple` command does all the work; the manual's page is docs/python.md."""
from ._calls import check, open, run, status, submit
from ._command import VERSION, Error, InputError, StudyWarning
from ._results import Results

__version__ = VERSION
__all__ = ["Error", "InputError", "Results", "StudyWarning", "check", "open", "run", "status", "submit"]
