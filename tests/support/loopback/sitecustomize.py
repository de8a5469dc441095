"""Python runs this at its start, in each process that a test starts. pip alone may reach a package registry."""

import os
import sys

import loopback_guard

if not any(os.path.basename(word) in ("pip", "pip3", "__pip-runner__.py") for word in sys.orig_argv[:3]):
    loopback_guard.install()
