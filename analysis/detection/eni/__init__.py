"""Eni et al. 2022 (doi:10.1371/journal.pone.0262240): what `eni-gmm` and `eni-dnn` share.

Made for a microphone above the bed in a sleep laboratory. Both classify energetic events of
0.15 to 1.1 s, so a longer run of coughs with no pause in it is missed.
"""
