"""Humdrum's **kern."""
