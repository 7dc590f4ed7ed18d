"""The pane of a device, and the extras for each kind of instrument."""
