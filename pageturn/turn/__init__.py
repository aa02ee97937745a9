"""From a place in the score to a page."""
