import tomllib

import numpy as np
import pytest

from planner import PlannerError, estimate_sensitivity, load_telescope, reduce_tip

ELEVATION = np.array([90, 70, 55, 45, 38, 33, 29, 26, 23, 21, 19, 17.0])
SECANT = 1 / np.sin(np.radians(ELEVATION))


def tsys(tau, trx=40.0):
    through = np.exp(-tau * SECANT)
    return trx + 260 * (1 - through) + 2.725 * through


def noise(seed, sigma):
    return np.random.default_rng(seed).normal(0, sigma, len(SECANT))


@pytest.mark.parametrize("tau", [0.008, 0.1, 0.5, 1.5])
def test_a_tip_gives_its_opacity_and_receiver_temperature(written, tau):
    row = reduce_tip(written(air_mass=SECANT, tsys_k=tsys(tau)), air_temperature=260).iloc[0]
    assert (row.tau_zenith, row.trx_k) == pytest.approx((tau, 40), rel=1e-4)


@pytest.mark.parametrize(
    "angles", [{"el": ELEVATION}, {"elevation_deg": 180 - ELEVATION}, {"za_deg": ELEVATION - 90}]
)
def test_angles_give_nearly_the_secant(written, angles):
    row = reduce_tip(written(**angles, Tsys=tsys(0.1)), air_temperature=260).iloc[0]
    assert (row.tau_zenith, row.trx_k) == pytest.approx((0.1, 40), rel=0.01)


def test_a_tip_of_the_plans_own_sky_returns_the_telescope_file(written):
    dish = load_telescope("nrao12m", tau=0.23)
    planned = estimate_sensitivity(dish, elevation=list(ELEVATION))
    path = written(planned[["receiver", "elevation_deg", "tsys_k"]].to_csv(index=False))
    pasted = tomllib.loads(reduce_tip(path, "nrao12m").attrs["paste"])
    assert pasted["receivers"] == [
        {"name": "3mm", "tau_zenith": 0.23, "trx_k": 160},
        {"name": "2mm", "tau_zenith": 0.23, "trx_k": 200},
    ]


def test_spillover_is_subtracted_only_with_a_telescope(gbt, written):
    path = written(air_mass=SECANT, tsys_k=tsys(0.01))
    alone, on_dish = (reduce_tip(path, dish, frequency=9).iloc[0] for dish in (None, gbt))
    assert alone.trx_k - on_dish.trx_k == pytest.approx(3, abs=0.02)


def test_a_thin_sky_over_a_hot_receiver_is_not_taken_for_a_thick_one(written):
    for seed in range(8):
        path = written(air_mass=SECANT, tsys_k=tsys(0.01, 400) + noise(seed, 1))
        assert reduce_tip(path)["tau_zenith"][0] == pytest.approx(0.01, abs=0.005)


@pytest.mark.parametrize("column", ["antenna_temperature_k", "sun_k", "ch1_k"])
def test_a_setting_source_gives_the_extinction(written, column):
    row = reduce_tip(written(airmass=SECANT, **{column: 6500 * np.exp(-0.2 * SECANT)})).iloc[0]
    assert row.method == "extinction" and np.isnan(row.trx_k)
    assert (row.tau_zenith, row.source_k) == pytest.approx((0.2, 6500), rel=1e-4)


def test_an_unnamed_column_that_rises_is_the_sky_and_a_spike_is_left_out(written):
    kelvin = tsys(0.05) + noise(1, 0.1)
    kelvin[2] += 80
    row = reduce_tip(written(air_mass=SECANT, lcp_k=kelvin), air_temperature=260).iloc[0]
    assert (row.method, row.rejected) == ("emission", 1)
    assert row.tau_zenith == pytest.approx(0.05, abs=0.001)


def test_fitted_sigmas_match_the_scatter_of_noisy_tips(written):
    fits = [
        reduce_tip(written(air_mass=SECANT, tsys_k=tsys(0.1) + noise(seed, 1)), air_temperature=260)
        for seed in range(50)
    ]
    for column, sigma in (("tau_zenith", "tau_sigma"), ("trx_k", "trx_sigma_k")):
        values, sigmas = np.array([fit[[column, sigma]].iloc[0] for fit in fits]).T
        assert np.sqrt(np.mean(sigmas**2)) == pytest.approx(values.std(), rel=0.25)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"el": [30, 60], "tsys_k": [50, 45]}, "lines 2 to 3, tsys_k: too few"),
        ({"el": [45, 45, 45], "tsys_k": [50, 51, 49]}, "air mass hardly changes"),
        ({"el": [60, 30, -2], "tsys_k": [50, 55, 290]}, "line 4, elevation_deg: .*horizon"),
        ({"el": 90 - ELEVATION + 1, "tsys_k": tsys(0.05)}, "the fit fails.*falls toward"),
        ({"air_mass": [1, 2, 0.5], "tsys_k": 50}, "line 4, air_mass"),
        ({"azimuth_deg": [1, 2, 3], "tsys_k": 50}, "missing column elevation_deg"),
        ({"el": ELEVATION, "volts": SECANT}, "missing column tsys_k"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(written, columns, message):
    with pytest.raises(PlannerError, match=message):
        reduce_tip(written(**columns))
