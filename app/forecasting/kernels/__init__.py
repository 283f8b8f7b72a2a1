"""Compiled layers, each tested against the library that trains it."""
