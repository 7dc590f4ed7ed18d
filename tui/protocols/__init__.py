"""Bytes to meaning and back, with no I/O and no clock."""
