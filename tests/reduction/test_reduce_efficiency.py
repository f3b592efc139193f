import math
import tomllib

import numpy as np
import pytest

from planner import PlannerError, load_telescope, reduce_efficiency, reduce_temperature

QUASAR = {"time": "2003-07-05T11:22:19Z", "body": "3C48", "tau": 0}
KELVIN_PER_JY = 2.845  # of a perfect 100 m dish: Langston et al., section 3


def test_langstons_own_flux_gives_his_errors(gbt, written):
    path = written(**QUASAR, ta_k=[5.584], sigma_k=0.075, flux_jy=3.112, flux_sigma_jy=0.244)
    row = reduce_efficiency(path, gbt).iloc[0]
    assert row.aperture_efficiency == pytest.approx(5.584 / 3.112 / KELVIN_PER_JY, rel=1e-3)
    assert row.jy_per_k == pytest.approx(3.112 / 5.584)
    assert row.jy_per_k_sigma / row.jy_per_k == pytest.approx(0.075 / 5.584)
    assert row.aperture_efficiency_calibration_sigma == pytest.approx(0.05, abs=0.001)
    assert row.beam_efficiency_calibration_sigma == pytest.approx(0.07, abs=0.003)


def test_the_pasted_efficiency_makes_the_measurement_agree_with_the_model(examples, tmp_path):
    planets, old = examples / "gbt-2003-measurements.csv", examples / "gbt-2003.toml"
    paste = reduce_efficiency(planets, old, bodies="mars").attrs["paste"]
    assert tomllib.loads(paste)["receivers"][0]["name"] == "X"
    new = tmp_path / "new.toml"
    text = old.read_text(encoding="utf-8")
    new.write_text(text.replace("aperture_efficiency = 0.64", paste.splitlines()[-1]), "utf-8")
    mars = reduce_temperature(planets, new).iloc[0]
    assert mars.tb_k == pytest.approx(mars.model_tb_k, rel=1e-3)


def test_a_receiver_described_in_jy_per_k_is_offered_that_key(written):
    hartrao = load_telescope("hartrao")
    receiver = next(each for each in hartrao.receivers if each.jy_per_k)
    path = written(**QUASAR, rx=receiver.name, elevation_deg=20, ta_k=[1.0], flux_jy=12.0)
    pasted = tomllib.loads(reduce_efficiency(path, hartrao).attrs["paste"])
    assert pasted["receivers"] == [{"name": receiver.name, "jy_per_k": 12.0}]


def test_repeats_of_one_source_keep_the_error_of_its_flux(gbt, written):
    path = written(**QUASAR, ta_k=[5.5] * 16, sigma_k=0.1, flux_jy=3.0, flux_sigma_jy=0.3)
    row = reduce_efficiency(path, gbt).iloc[0]
    assert row.weighted_aperture_efficiency_sigma == pytest.approx(
        row.aperture_efficiency_sigma / 4
    )
    assert row.weighted_aperture_efficiency_calibration_sigma == pytest.approx(
        0.1 * row.aperture_efficiency
    )


def ruze_file(written, ghz, rms_um, noise=0.0):
    efficiency = 0.7 * np.exp(-((4 * math.pi * rms_um * 1e-6 * ghz / 0.299792458) ** 2))
    ta_k = KELVIN_PER_JY * efficiency
    return written(**QUASAR, freq=ghz, flux_jy=1, ta_k=ta_k + noise, sigma_k=0.02)


def test_several_frequencies_give_the_surface(written):
    table = reduce_efficiency(ruze_file(written, np.array([5.0, 14, 22, 43, 86]), 230), "gbt")
    assert table["surface_rms_um"][0] == pytest.approx(230, rel=1e-3)
    assert table["ideal_efficiency"][0] == pytest.approx(0.7, rel=1e-3)
    pasted = tomllib.loads(table.attrs["paste"])
    assert pasted["dish"] == {"surface_rms_um": 230, "ideal_efficiency": pytest.approx(0.7, 1e-3)}
    assert [receiver["name"] for receiver in pasted["receivers"]] == ["C", "Ku", "KFPA", "Q", "W"]


def test_the_surfaces_error_matches_its_scatter(gbt, written):
    rng, ghz = np.random.default_rng(7), np.array([10.0, 86])
    fits = [
        reduce_efficiency(ruze_file(written, ghz, 230, rng.normal(0, 0.02, 2)), gbt).iloc[0]
        for _ in range(40)
    ]
    pulls = [(fit.surface_rms_um - 230) / fit.surface_rms_sigma_um for fit in fits]
    assert np.std(pulls) == pytest.approx(1, abs=0.3)


def test_a_narrow_band_gives_only_a_limit_on_the_surface(gbt, written):
    table = reduce_efficiency(ruze_file(written, np.array([8.4, 9, 9.6]), 230), gbt)
    assert "[dish]" not in table.attrs["paste"]
    assert any("It is under" in note for note in table.attrs["notes"])


def test_the_channels_in_the_band_are_averaged_for_the_telescope_file(gbt, written):
    ta_k = KELVIN_PER_JY * np.array([0.5, 0.7, 0.6, 0.2])
    path = written(**QUASAR, freq=[8.8, 9.0, 9.2, 10], flux_jy=1, ta_k=ta_k, sigma_k=0.1)
    pasted = tomllib.loads(reduce_efficiency(path, gbt).attrs["paste"])
    assert pasted["receivers"][0]["aperture_efficiency"] == pytest.approx(0.6, abs=0.001)


def test_the_corrected_beam_efficiency_follows_equation_c21(gbt, written):
    path = written(time=["2003-07-05T11:40Z"], body="mars", tr_star_k=6.0, flux_jy=2.7)
    row = reduce_efficiency(path, gbt, eta_l=0.94, eta_fss=0.68).iloc[0]
    t_k = 2.7e-26 * (0.299792458 / 9) ** 2 / (2 * 1.380649e-23 * row.solid_angle_sr)
    coupling = 1 - 2 ** -((row.diameter_arcsec / 84.48) ** 2)
    assert row.corrected_beam_efficiency == pytest.approx(6 / (t_k * coupling), rel=0.01)


@pytest.mark.parametrize("ta_k", [-1.0, 0.0, 50.0])
def test_an_impossible_efficiency_is_pointed_out_and_not_offered(gbt, written, ta_k):
    table = reduce_efficiency(written(**QUASAR, ta_k=[ta_k]), gbt)
    assert table.attrs["paste"] == ""
    assert any(note.startswith("Line 2 (3C48): no dish") for note in table.attrs["notes"])


def test_what_cannot_measure_an_efficiency_is_refused(gbt, written, tmp_path):
    with pytest.raises(PlannerError, match="T_mb has the beam efficiency"):
        reduce_efficiency(written(**QUASAR, tmb_k=[5]), gbt)
    catalog = tmp_path / "sources.csv"
    catalog.write_text("name,ra_deg,dec_deg\nMine,24,33\n")
    with pytest.raises(PlannerError, match="line 2: the flux of Mine is not known"):
        reduce_efficiency(written(**QUASAR | {"body": "mine"}, ta_k=[5]), gbt, catalog=catalog)
