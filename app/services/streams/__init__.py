"""The write path that every transport shares, and the live state behind it."""
