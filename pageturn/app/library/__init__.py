"""What pageturn remembers: pieces, set lists, pencil marks, settings and paired screens. Start at `library.Library`."""
