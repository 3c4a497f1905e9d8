import numpy as np
import pytest
import soundfile

from analysis.detection import create_detector
from analysis.detection.nightcough.peaks import INSIDE, START
from analysis.simulation.sound import synthesise_recording
from analysis.training.corpus import Corpus
from analysis.training.nightcough import train
from analysis.training.nightcough.batches import Batches
from analysis.training.nightcough.calibration import best_threshold
from analysis.training.nightcough.pool import Pool
from analysis.training.nightcough.targets import Mark, targets_for

STARTS_S = [1 + 1.5 * number for number in range(12)]


@pytest.fixture
def study(tmp_path):
    """Two synthesised recordings in the layout of a study's labels."""
    clips, coughs = ["file,source,label,group,split,sex,seconds"], ["file,start_s,end_s"]
    for seed, split in enumerate(["train", "validation"]):
        soundfile.write(tmp_path / f"{split}.wav", synthesise_recording(40, STARTS_S, seed), 16_000)
        clips.append(f"{split}.wav,study,cough,{split},{split},,40")
        coughs += [f"{split}.wav,{start_s},{start_s + 0.35}" for start_s in STARTS_S]
    (tmp_path / "clips.csv").write_text("\n".join(clips))
    (tmp_path / "coughs.csv").write_text("\n".join(coughs))
    return tmp_path


def test_a_doubtful_mark_is_taught_neither_way():
    marks = [Mark(0.5, 0.9), Mark(1.5, 1.9, score=0.2)]
    targets, weights = targets_for(marks, np.arange(128) * 0.02)
    assert np.flatnonzero(targets[START]).tolist() == [24, 25, 26]
    assert weights[START, [25, 50, 75]].tolist() == [1, 1, 0]
    assert targets[INSIDE, [35, 60]].tolist() == [1, 0]
    assert weights[INSIDE, [35, 60, 85]].tolist() == [1, 1, 0]


def test_targets_lie_where_the_sound_rises_after_augmentation(study):
    corpus = Corpus(study)
    marks = {"train.wav": [Mark(start_s, start_s + 0.35) for start_s in STARTS_S]}
    pool = Pool(corpus, [], study / "pool")
    batch = Batches(corpus.split()[0].clips, marks, pool, ["cough"], seed=0).draw(64)
    level = batch.power.sum(axis=2)
    windows, steps = np.nonzero(np.diff(batch.targets[:, START, 4:]) > 0)
    frames = 2 * (steps + 5)
    assert len(frames) > 15
    assert (level[windows, frames + 5] > 2 * level[windows, frames - 4]).mean() > 0.9


def test_the_threshold_ignores_a_lucky_point():
    f1 = [0.8, 0.99, 0.8, 0.8, 0.9, 0.93, 0.94, 0.93, 0.9, 0.8, 0.7]
    assert best_threshold({n / 10: {"close_f1": value} for n, value in enumerate(f1)}) == 0.6


def test_training_makes_weights_that_the_detector_runs(study):
    pytest.importorskip("torch", reason="needs the training extra")
    train(study, study / "weights", effort=0.003)
    detector = create_detector(weights=study / "weights")
    assert detector.version != create_detector().version
    found = detector.feed(synthesise_recording(20, STARTS_S, seed=1)) + detector.finish()
    assert [cough.start_s for cough in found] == pytest.approx(STARTS_S, abs=0.25)


def test_the_threshold_is_a_strict_one_of_those_that_meet_the_targets():
    curve = {
        n / 20: {
            "bedside_sensitivity": 0.99,
            "other_people_clips_found": 0.95 if n < 18 else 0.9,
            "false_per_hour": 2 if n >= 10 else 9,
        }
        for n in range(20)
    }
    assert best_threshold(curve) == 0.8
