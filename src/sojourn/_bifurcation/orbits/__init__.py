"""Periodic orbits, as fixed points of the map that the time solver makes of one period."""
