"""Runs MiniStack for as long as standard input stays open.

The pipe closes however the parent ends, SIGKILL included, so no emulator or Lambda worker outlives it.
"""

import os
import shutil
import signal
import sys
import threading

from ministack.app import main

# This folder may be in node_modules, which is no place for a cache.
sys.dont_write_bytecode = True
import stand_ins

scratch = sys.argv.pop()


def end_with_parent() -> None:
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)


threading.Thread(target=end_with_parent, daemon=True).start()
stand_ins.install()
main()
