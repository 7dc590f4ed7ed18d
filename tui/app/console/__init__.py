"""The raw-frame console."""
