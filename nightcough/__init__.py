"""The `nightcough` command."""
