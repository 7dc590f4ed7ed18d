"""fieldterm: a terminal console for debugging serial instruments."""

__version__ = "0.1.0"
