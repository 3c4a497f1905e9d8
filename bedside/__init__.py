"""The program on a bedside device: it listens, spools to disk, and sends when it can."""
