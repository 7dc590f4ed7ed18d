"""Checks that an installed fieldterm runs the demo: python -m tests.installed PATH_OF_COMMAND"""

import os
import sys
import tempfile

from tests.support.processes import Terminal

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    env = {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder, "PYTHONPATH": ""}
    with Terminal("--demo", command=sys.argv[1:], env=env) as terminal:
        for keys, sign in (
            ("", "SIMULATED"),
            ("01 04 00 01 00 02\r", "flow = 20.0"),
            ("F4", "mean 20"),
        ):
            terminal.type(keys)
            terminal.expect(sign)
        terminal.type("\x11")
        assert terminal.process.wait(20) == 0
print(f"The demo runs from {sys.argv[1]}")
