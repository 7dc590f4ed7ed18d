"""The AFD monitor and its transfers."""
