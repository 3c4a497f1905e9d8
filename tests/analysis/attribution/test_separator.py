import json

import numpy as np
import pytest

from analysis.attribution import MIN_OWN_COUGHS, Separator, cough_frames
from analysis.errors import InputError
from analysis.training.corpus import Corpus
from tests.bursts import beep, burst, place
from tests.shared import CORPUS, needs_shared


def frames_of(sound, seed=0):
    return cough_frames(place(1.5, {0.5: sound}, seed=seed), 0.5)


@pytest.fixture(scope="module")
def own():
    return Separator.from_own_coughs([frames_of(burst(seed=n), n) for n in range(MIN_OWN_COUGHS)])


def test_frames_have_41_values_whatever_the_gain_or_the_place_in_the_clip():
    clip = place(3, {1: burst()})
    frames = cough_frames(clip, 1)
    assert frames.shape == (41, 41)
    assert cough_frames(clip / 16, 1) == pytest.approx(frames, abs=0.01)
    assert cough_frames(clip[8000:], 0.5) == pytest.approx(frames, abs=0.01)
    assert np.isfinite(
        [cough_frames(np.zeros(100, np.float32), 0), cough_frames(clip, 2.999)]
    ).all()
    with pytest.raises(InputError, match="no sound at 3"):
        cough_frames(clip, 3)


def test_own_coughs_are_told_from_another_sound(own):
    mine = own.attribute([frames_of(burst(seed=n), n) for n in range(50, 70)], range(20))
    theirs = own.attribute([frames_of(beep(pitch_hz=200 + 20 * n)) for n in range(5)], range(5))
    assert sum(each.is_participant for each in mine) >= 14
    assert not any(each.is_participant for each in theirs)


def test_an_epoch_has_one_answer_in_any_order(own):
    coughs, starts_s = [frames_of(burst()), frames_of(burst()), frames_of(beep())], [11.5, 3, 10]
    alone = [each.log_ratio for each in own.attribute(coughs, starts_s)]
    joined = [each.log_ratio for each in own.attribute(coughs, starts_s, per="epoch")]
    mean = (alone[0] + alone[2]) / 2
    assert joined == pytest.approx([mean, alone[1], mean])
    assert own.attribute([], [], per="epoch") == []


def test_a_stored_model_gives_the_same_answers(own):
    stored, cough = Separator.from_json(own.to_json()), [frames_of(burst())]
    assert stored.attribute(cough, [0]) == own.attribute(cough, [0])
    assert stored.version == own.version
    with pytest.raises(InputError, match="another version"):
        Separator.from_json(json.dumps(json.loads(own.to_json()) | {"feature_version": 2}))
    for text in ("", "[]", '{"format": 1, "feature_version": 1}'):
        with pytest.raises(InputError, match="not a stored"):
            Separator.from_json(text)


def test_the_sexes_mirror_each_other():
    cough = [frames_of(burst())]
    (female,), (male,) = (Separator.by_sex(sex).attribute(cough, [0]) for sex in ("female", "male"))
    assert female.log_ratio == pytest.approx(-male.log_ratio)
    assert female.is_participant != male.is_participant


def test_what_cannot_be_done_is_explained(own):
    with pytest.raises(InputError, match="at least 20 coughs from nights slept alone"):
        Separator.from_own_coughs([frames_of(burst())] * 3)
    with pytest.raises(InputError, match="female or male"):
        Separator.by_sex("")
    with pytest.raises(InputError, match="41 finite"):
        own.attribute([np.zeros((41, 40), np.float32)], [0])


@needs_shared
def test_the_sex_of_unheard_people_is_told_better_than_by_chance():
    corpus, right = Corpus(CORPUS), {"female": [], "male": []}
    for clip in corpus.test().clips:
        if clip.coughs and clip.sex in right:
            sound, starts_s = corpus.audio(clip), [start for start, _ in clip.coughs]
            coughs = [cough_frames(sound, start) for start in starts_s]
            answers = Separator.by_sex(clip.sex).attribute(coughs, starts_s, per="epoch")
            right[clip.sex] += [each.is_participant for each in answers]
    assert np.mean([np.mean(each) for each in right.values()]) > 0.65
