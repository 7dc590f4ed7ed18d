"""The arc-fault module's protocol: framing, commands and replies."""
