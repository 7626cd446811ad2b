"""Data and tools that the tests of several parts share."""
