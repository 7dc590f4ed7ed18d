"""Work of many exchanges, with progress and cancel, shared by the app and the command line."""
