"""A simulated player, and the synthesizers that make it heard."""
