"""Saying how large a download is, and asking before a large one."""

import os
import sys

from vfbench.core.console import stderr
from vfbench.core.errors import InputError

# In the environment and not in an experiment file, since consent must not travel with a file that is shared.
CONSENT = "VFBENCH_YES"
MOST_UNASKED_MEGABYTES = 100


def ask_if_large(name: str, megabytes: int) -> None:
    if megabytes <= MOST_UNASKED_MEGABYTES or os.environ.get(CONSENT, "").lower() in ("1", "yes", "true"):
        return
    remedy = f"pass --yes to download it, or set {CONSENT}=1"
    if not (stderr.is_jupyter or (sys.stdin and sys.stdin.isatty())):
        raise InputError(f"{name} is missing, and is about {megabytes} MB: {remedy}.")
    stderr.print("Download it? [y/N] ", end="")
    try:
        answer = input()
    except EOFError:
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        raise InputError(f"{name} was not downloaded: answer y, or {remedy}.")
