"""Frames found in the logs of other tools, by general means and with the CRC as judge."""
