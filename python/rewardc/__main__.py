"""The `rewardc` command."""

import signal
import sys

from rewardc import _native


def main() -> int:
    # Python's own handling of these would keep them from the command.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform != "win32":
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    return _native.command(["rewardc", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
