"""Deterministic time stepping."""
