import numpy as np
import pytest

from bacap_ray.runs.store import claim


def test_work_comes_back_as_it_was_saved_and_is_never_pickled(tmp_path):
    arrays = {"0.stays": np.zeros(2, [("start", "i4")]), "file": np.arange(3.0)}
    with claim(tmp_path / "run", {}, overwrite=False) as store:
        store.save("work", arrays)
        (saved,) = store.saved("work")
        with pytest.raises(ValueError, match="pickle"):
            store.save("other", {"objects": np.array([None])})
    assert saved.keys() == arrays.keys()
    assert all(np.array_equal(saved[name], arrays[name]) for name in arrays)
