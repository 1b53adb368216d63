from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from geoevac.improvements._site_choice import Demand, choose_sites

SITES = 6


def random_case(seed, buildings=9):
    random = np.random.default_rng(seed)
    xy, site_xy = random.random((buildings, 2)) * 400, random.random((SITES, 2)) * 400
    time_s = np.linalg.norm(xy[:, None] - site_xy, axis=2)
    time_s[random.random(time_s.shape) < 0.15] = np.inf
    return Demand(time_s, random.integers(1, 6, buildings), xy), random.integers(3, 16, SITES)


def merit(demand, capacity, sites, limit_s):
    """Unsheltered, beyond the limit, and total time, from matching each person to a place."""
    time_s = demand.time_s[:, sites].repeat(demand.people, axis=0).repeat(capacity[sites], axis=1)
    cost = np.where(np.isfinite(time_s), time_s + 1e5 * (time_s > limit_s), 1e9)
    taken = time_s[linear_sum_assignment(cost)]
    taken = taken[np.isfinite(taken)]
    return -len(taken), (taken > limit_s).sum(), taken.sum()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("count", "limit_s"), [(3, None), (2, 150), (None, 220), (None, 30)])
def test_the_choice_matches_trying_every_set(seed, count, limit_s):
    demand, capacity = random_case(seed)

    def rank(sites):
        unsheltered, beyond, total_s = merit(demand, capacity, list(sites), limit_s or np.inf)
        return unsheltered, beyond, 0 if count else len(sites), total_s

    sizes = range(1, (count or SITES) + 1)
    best = min(rank(sites) for size in sizes for sites in combinations(range(SITES), size))
    chosen = choose_sites(demand, capacity, np.zeros(SITES, bool), count=count, limit_s=limit_s)
    found = rank(np.flatnonzero(chosen))
    assert found[:3] == best[:3]
    assert found[3] == pytest.approx(best[3], rel=0.003)


def test_kept_sites_stay_open_and_do_not_count():
    demand, capacity = random_case(1, buildings=400)
    kept = np.arange(SITES) < 2
    chosen = choose_sites(demand, capacity * 30, kept, count=1, limit_s=None)
    assert chosen[:2].all()
    assert chosen.sum() == 3
