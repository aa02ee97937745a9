"""MusicXML. `reader.read_musicxml` gives the score in a tree from `document.parse_musicxml`."""
