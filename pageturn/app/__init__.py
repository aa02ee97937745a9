"""All that a player can do, as typed calls. The terminal and the stand are two views of it."""
