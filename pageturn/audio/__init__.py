"""Sound and key presses from files or any other source, cut into frames."""
