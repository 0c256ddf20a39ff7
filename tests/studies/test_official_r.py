from official_r import correlations


def test_r_for_france_follows_the_official_one(shared):
    assert correlations().max() >= 0.95
