"""How well a detector, or a second rater, agrees with reference labels."""
