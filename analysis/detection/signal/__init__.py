"""Signal parts that the detection methods share. They import NumPy alone, to start quickly."""
