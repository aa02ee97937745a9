"""Fits the network that reads pages, on music that it invents, engraves and damages. See `fit`."""
