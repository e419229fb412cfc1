"""The real coastwide years, against the laws and against NOAA's published shares."""

from benchmarks.scoreboard import puget_sound, scores


def test_puget_sound(real_data, tmp_path):
    rows, breaches = puget_sound(tmp_path)
    found = scores(rows)
    assert found["sound"] >= 22 and found["with a share"] >= 70
    assert found["sound, and agree"] >= 0.85 * found["sound"]
    assert found["sound, and 20 points off outside the interval"] == 0
    assert len(breaches) and "sound" not in set(breaches.quality)
