"""Modbus: function layouts, the three framings, requests and their replies."""
