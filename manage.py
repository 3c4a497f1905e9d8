#!/usr/bin/env python3
"""The `nightcough` command, for use in a checkout."""

from nightcough.cli import main

if __name__ == "__main__":
    main()
