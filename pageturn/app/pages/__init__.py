"""A piece's pages: where they begin, and their pictures."""
