"""The guarded server behind every page."""
