"""The `flux` table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from planner.flux.band import Band
from planner.flux.targets import Target
from planner.sky.clock import timestamps
from planner.sky.geometry import Sky

_NUMBERS = (
    "frequency_ghz",
    "bandwidth_ghz",
    "distance_au",
    "diameter_arcsec",
    "solid_angle_sr",
    "tb_k",
    "flux_jy",
    "flux_sigma_jy",
    "extended_jy",
    "beam_arcsec",
    "beam_flux_jy",
)


def flux_table(
    targets: Sequence[Target],
    bands: Sequence[Band],
    sky: Sky,
    beams_arcsec: Sequence[float | None],
) -> pd.DataFrame:
    """One row for each time, target and band, in that order. Each band has its own beam or None."""
    shape = (len(sky.times), len(targets), len(bands))
    numbers = {column: np.empty(shape) for column in _NUMBERS}
    extrapolated = np.empty(shape, dtype=bool)
    names, models = np.empty(shape, dtype=object), np.empty(shape, dtype=object)
    for i, target in enumerate(targets):
        position = sky.position(target.place)
        for j, (band, beam_arcsec) in enumerate(zip(bands, beams_arcsec, strict=True)):
            emission = target.emission(band, position)
            names[:, i, j], models[:, i, j] = target.name, emission.model
            extrapolated[:, i, j] = emission.extrapolated_at
            numbers["frequency_ghz"][:, i, j] = band.frequency_ghz
            numbers["bandwidth_ghz"][:, i, j] = band.bandwidth_ghz
            numbers["distance_au"][:, i, j] = position.distance_au
            numbers["diameter_arcsec"][:, i, j] = position.diameter_arcsec
            numbers["solid_angle_sr"][:, i, j] = emission.solid_angle_sr
            numbers["tb_k"][:, i, j] = emission.tb_k
            numbers["flux_jy"][:, i, j] = emission.flux_jy
            numbers["flux_sigma_jy"][:, i, j] = emission.sigma_jy
            numbers["extended_jy"][:, i, j] = emission.extended_jy
            numbers["beam_arcsec"][:, i, j] = np.nan if beam_arcsec is None else beam_arcsec
            numbers["beam_flux_jy"][:, i, j] = emission.beam_flux_jy(beam_arcsec)
    return pd.DataFrame(
        {
            "time": timestamps(sky.times).repeat(shape[1] * shape[2]),
            "body": names.ravel(),
            **{column: values.ravel() for column, values in numbers.items()},
            "model": models.ravel(),
            "extrapolated": extrapolated.ravel(),
        },
        copy=False,
    )
