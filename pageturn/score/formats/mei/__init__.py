"""MEI in common notation, versions 2013 to 5."""
