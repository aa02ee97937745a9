"""One reader a file format, each to the plain score."""
