"""Pages for working on a recording: the part equalizer and the note editor."""

from pathlib import Path

STATIC = Path(__file__).parent / "static"
