"""Ports, and the one owner of a port."""
