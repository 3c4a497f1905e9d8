"""Reads the hypnograms that sleep labs export. The format is recognised from the content.

Reading has two steps. `read_scoring` takes the stages and times out of a file and leaves all else,
such as the patient's name, behind. `build_hypnogram` applies what the user settled about them.
"""

from analysis.formats.hypnograms.build import Hypnogram, build_hypnogram
from analysis.formats.hypnograms.recognise import read_scoring
from analysis.formats.hypnograms.scoring import FORMATS, Scoring

__all__ = ["FORMATS", "Hypnogram", "Scoring", "build_hypnogram", "read_scoring"]
