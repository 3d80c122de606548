"""The szsweep command."""

import os
import signal
import sys

from ._engine import PROGRAM


def main() -> None:
    """Replace this process with the engine."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the engine would inherit that.
    os.execv(PROGRAM, ["szsweep", *sys.argv[1:]])


if __name__ == "__main__":
    main()
