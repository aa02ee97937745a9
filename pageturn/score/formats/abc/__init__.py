"""ABC, by standard 2.1 and the transpositions of 2.2."""
