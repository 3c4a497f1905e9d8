"""Readers and writers for the files that studies bring."""
