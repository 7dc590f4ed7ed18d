"""Arguments and headless commands, one module each."""
