"""Windows that open over a pane."""
