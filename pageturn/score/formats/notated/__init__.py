"""What the readers of ABC, kern and MEI fill in. The score and its engraving are both made from it, bar for bar."""
