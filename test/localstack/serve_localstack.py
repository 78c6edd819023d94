"""Runs LocalStack for as long as standard input stays open, with its functions and tables on another emulator."""

import os
import shutil
import signal
import sys
import threading

sys.dont_write_bytecode = True
import loopback  # Before LocalStack, so that it holds while that loads.
import functions
from localstack.aws import connect
from localstack.runtime.main import main

scratch = sys.argv.pop()


def end_with_parent():
    while os.read(0, 1):
        pass
    shutil.rmtree(scratch, ignore_errors=True)
    os.killpg(os.getpid(), signal.SIGKILL)


threading.Thread(target=end_with_parent, daemon=True).start()
# Its CloudFormation, rules and pollers then reach each service on whichever emulator has it.
connect.get_service_endpoint = lambda: os.environ["FRONT_DOOR"]
functions.install()
main()
