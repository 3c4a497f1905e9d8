"""What a bedside device sends: batches, alone or as a stream file. See docs/device-protocol.md."""
