"""Runs a MiniStack that keeps event source mappings but polls none: LocalStack's pollers do that."""

import os
import runpy
import sys

from ministack.services import lambda_svc

assert callable(lambda_svc._ensure_poller)
lambda_svc._ensure_poller = lambda: None

launcher = os.environ["MINISTACK_LAUNCHER"]
sys.path.insert(0, os.path.dirname(launcher))
runpy.run_path(launcher)
