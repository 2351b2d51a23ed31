"""Where a disease settles and where it comes back in waves: thresholds, orbits and their branches."""
