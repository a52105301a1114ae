import numpy as np
import pytest
from made_up import cell, conclude, noise

from mcexp.analysis.findings import findings

SOBOL = {"rng": {"name": "sobol"}}


def sweep(scales, z, **keys):
    return [
        cell(1 + s * row, swept={"k": k}, **keys) for k, (s, row) in enumerate(zip(scales, z, strict=True))
    ]


def test_the_least_error_wins_and_a_near_one_is_tied():
    found = conclude(sweep([3, 1, 1.01, 2], noise(0, 4, 400)))
    assert set(found.standings) == {1, 2}
    assert sorted(found.standings.values()) == ["best", "tied"]


def test_common_random_numbers_tell_closer_cells_apart():
    paired = noise(2, 400) + 0.03 * noise(1, 3, 400)
    shuffled = np.random.default_rng(0).permuted(paired, axis=1)
    assert conclude(sweep([1, 1.04, 3], paired)).standings == {0: "best"}
    assert conclude(sweep([1, 1.04, 3], shuffled)).standings == {0: "best", 1: "tied"}


def test_the_truly_best_cell_is_among_those_named_95_times_in_100():
    """Ten nearly equal cells are the hardest case. More than 19 misses in 200 has a chance of 0.3%."""
    scales = [1] + [1.0001] * 9
    misses = 0
    for seed in range(200):
        (ranking,) = conclude(sweep(scales, noise(seed, 10, 100))).rankings
        misses += 0 not in [ranking.sound[0], *ranking.tied]
    assert misses <= 19


def test_a_model_se_that_agrees_with_the_spread_decides():
    z = noise(3, 21, 200)
    scales = 1 + 0.001 * np.abs(np.arange(21) - 13)
    found = conclude([cell(1 + s * z[k], swept={"k": k}, std_error=s) for k, s in enumerate(scales)])
    assert found.standings == {13: "best"}
    assert np.argmin(found.grid["empirical_se"]) != 13


def test_a_model_se_that_is_too_small_does_not():
    z = noise(4, 2, 200)
    found = conclude([cell(1 + 2 * z[0], "boaster", std_error=0.1), cell(1 + z[1], "honest", std_error=1)])
    assert found.standings == {1: "best"}
    assert "cover too rarely in 1 of 2 cells (boaster)" in findings(found)[-1]


def test_real_bias_counts():
    z = noise(5, 2, 200)
    found = conclude([cell(4 + 0.1 * z[0], "biased", std_error=0.1), cell(1 + z[1], "fair", std_error=1)])
    assert found.standings == {1: "best"}
    assert found.accuracy.error[0] == pytest.approx(3, rel=0.01)
    assert any("misses the truth" in line and "(biased)" in line for line in findings(found))


def test_without_a_truth_a_steady_cell_with_another_mean_is_not_the_best():
    z = noise(6, 3, 200)
    found = conclude(
        [cell(m + s * z[k], f"m{k}", truth=None) for k, (m, s) in enumerate([(4, 0.1), (1, 1), (1, 2)])]
    )
    assert not found.standings
    assert "its mean disagrees" in findings(found)[0]


@pytest.mark.parametrize("trouble", ["warning", "failure"])
def test_a_troubled_cell_is_never_the_best(trouble):
    z = noise(7, 3, 100)
    steady = 1 + 0.01 * z[0]
    steady[0] = np.nan if trouble == "failure" else steady[0]
    first = cell(steady, "troubled", warnings=["heavy_tails"] * (trouble == "warning"))
    assert conclude([first, cell(1 + z[1], "b"), cell(1 + 5 * z[2], "c")]).standings == {1: "best"}


def test_cost_counts_between_different_programs():
    z = noise(8, 2, 400)
    found = conclude([cell(1 + z[0], "quick"), cell(1 + 0.5 * z[1], "slow", spec=SOBOL, seconds=100)])
    assert found.standings == {0: "best"}
    assert "Time aside, slow has the least error" in findings(found)[0]


def test_timing_noise_does_not_order_one_program_but_its_evaluations_do():
    z = noise(9, 400)
    noisy = [cell(1 + s * z, swept={"k": s}, seconds=t) for s, t in [(1, 3.0), (1.1, 1.0), (1.2, 1.0)]]
    assert conclude(noisy).standings == {0: "best"}
    wasteful = [cell(1 + z, swept={"M": m}, seconds=m, evaluations=100 * m) for m in (3, 1.5, 2)]
    assert conclude(wasteful).standings == {1: "best"}


def test_a_moment_is_too_short_to_time():
    z = noise(9, 100)

    def standings(seconds):
        return conclude(
            [cell(1 + z, "a", seconds=seconds), cell(1 + z, "b", spec=SOBOL, seconds=3 * seconds)]
        ).standings

    assert standings(1e-2) == {0: "best"}
    assert not standings(1e-5)


def test_exact_cells_are_tied_whatever_their_rounding():
    z = noise(10, 3, 50)
    found = conclude([cell(1 + s * z[k], swept={"k": k}) for k, s in enumerate([2e-16, 0, 1])])
    assert set(found.standings) == {0, 1}
    assert not found.accuracy.biased.any()


def target(**fields):
    return {"target": {"name": "normal", **fields}}


NO_CONTEST = {
    "n alone": lambda z, k: cell(1 + z, swept={"n": 10**k}),
    "seeds": lambda z, k: cell(1 + z, swept={"seed": k}),
    "different truths": lambda z, k: cell(k + z, f"m{k}", truth=float(k)),
    "a swept target": lambda z, k: cell(1 + z, swept={"s": k}, spec=target(scale=k)),
    "truths of 0": lambda z, k: cell(z, f"m{k}", truth=0.0, spec=target(scale=k)),
    "a truth shared by chance": lambda z, k: cell(
        min(k, 2) + z, f"m{k}", truth=min(k, 2.0), spec=target(scale=k)
    ),
    "unknown truths": lambda z, k: cell(1 + z, f"m{k}", truth=None, spec=target(scale=k)),
    "tests of fit": lambda z, k: cell(1 + z, f"m{k}", truth=None, p_value=0.5),
    "maxima": lambda z, k: cell(1 + z, f"m{k}", truth=None, spec={"estimator": {"name": "maximum"}}),
    "one replication": lambda z, k: cell(1 + z[:1], f"m{k}", std_error=k),
}


@pytest.mark.parametrize("case", NO_CONTEST)
def test_no_best_where_it_would_mislead(case):
    found = conclude([NO_CONTEST[case](k * noise(k, 200), k) for k in (1, 2, 3)])
    assert not found.standings
    assert not any(line.startswith("Best") for line in findings(found))


def test_methods_may_reach_one_truth_from_different_targets():
    found = conclude([cell(1 + k * noise(k, 200), f"m{k}", spec=target(scale=k)) for k in (1, 2)])
    assert found.standings == {0: "best"}


def test_each_n_has_its_own_best_and_each_method_its_rate():
    cells = [
        cell(1 + scale * n**power * noise(n, 1000), name, {"n": n})
        for name, scale, power in [("plain", 1, -0.5), ("quasi", 10, -1)]
        for n in (10, 1000, 100_000)
    ]
    found = conclude(cells)
    assert found.standings == {0: "best", 4: "best", 5: "best"}
    assert findings(found)[0].startswith("Best for n=100000: quasi")
    exact_error = (2 * 1000) ** -0.5 / (2**0.5 * np.log(100))
    for rate, power in zip(found.rates, (-0.5, -1), strict=True):
        assert abs(rate.slope - power) < 3.5 * exact_error
        assert rate.slope_mcse > 0.9 * exact_error
        assert rate.straight


def test_a_rate_that_levels_off_says_so():
    found = conclude([cell(1.01 + noise(n, 500) / n**0.5, swept={"n": n}) for n in (10, 1000, 10**5, 10**7)])
    assert "no power law" in findings(found)[0]


def test_a_test_of_fit_names_what_fails_and_what_is_too_even():
    uniform = np.random.default_rng(0).random(100)
    p_values = {"good": uniform, "weak": uniform**3, "even": 1 - uniform / 100, "once": [1e-12]}
    told = findings(
        conclude([cell(np.ones(len(p)), name, truth=None, p_value=p) for name, p in p_values.items()])
    )
    assert "fails in 2 of 4 cells (weak; once)" in told[0]
    assert "(even)" in told[1]
