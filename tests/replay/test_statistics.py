import numpy as np
from scipy.signal import lfilter

from bacap_ray.engine.replay.statistics import half_width, keeps_growing

LINKED = lfilter([1], [1, -0.8], np.random.default_rng(1).normal(size=(300, 1000)))


def test_the_interval_covers_the_mean_of_linked_weeks():
    def coverage(linked):
        return np.mean(
            [abs(series.mean()) < half_width(series, linked=linked) for series in LINKED]
        )

    assert coverage(True) > 0.9 > 0.6 > coverage(False)


def test_a_few_weeks_give_an_interval_of_a_telling_width():
    # The true one is ±0.74. From two batches it would be anything up to ±10.
    weeks = np.random.default_rng(1).normal(size=(300, 7))
    narrow, wide = np.quantile([half_width(own, linked=True) for own in weeks], [0.05, 0.95])
    assert 0.4 < narrow < wide < 1.7


def test_bad_spells_are_not_a_growing_backlog():
    assert not any(keeps_growing(np.abs(series)) for series in LINKED)
    assert keeps_growing(np.abs(LINKED[0]) + np.arange(1000) / 20)
