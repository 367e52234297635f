"""The `devs` command."""

import signal
import sys

from ._native import command


def main() -> int:
    # The command deals with Ctrl-C itself, and never returns to Python meanwhile.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command(["devs", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
