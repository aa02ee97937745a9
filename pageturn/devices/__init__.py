"""All that touches hardware or the system: microphones, MIDI ports and key presses."""
