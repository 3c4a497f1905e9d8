"""From coughs and coverage to the figures of one monitoring session."""
