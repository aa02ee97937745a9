"""Helpers for every package: kernels, atomic files, note names."""
