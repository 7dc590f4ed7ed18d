"""Building blocks for panes and dialogs."""
