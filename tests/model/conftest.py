import pytest

import epimonitor as em


@pytest.fixture(scope="session")
def epidemic():
    return em.simulate(days=300, seed=1)


@pytest.fixture(scope="session")
def fitted(epidemic):
    return em.fit(epidemic.counts)
