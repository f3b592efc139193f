"""What can this receiver reach, and how fast?"""

import pandas as pd

from planner.api.arguments import Names, TelescopeLike, detection_terms, listed, several
from planner.errors import PlannerError
from planner.inputs.quantities import parse_bounded
from planner.telescope.loading import load_telescope
from planner.telescope.sensitivity import sensitivity_table

_FLUX_RANGE_JY = (1e-12, 1e15)


def estimate_sensitivity(
    telescope: TelescopeLike,
    *,
    receivers: Names = None,
    elevation: object = 90,
    integration: object = 60,
    snr: object = 3,
    flux: object = None,
) -> pd.DataFrame:
    """The `sensitivity` table: each factor from a receiver's noise to its threshold.

    `elevation` is one value or several. `flux`, that of a point source above the atmosphere,
    adds its SNR and the time that it needs.
    """
    dish = load_telescope(telescope)
    chosen = dish.select_receivers(listed(receivers), "--receiver")
    elevations = [parse_bounded(one, "angle", "--elevation", 0, 90) for one in several(elevation)]
    if not elevations:
        raise PlannerError("--elevation: none was given. Give at least one, from 0 to 90°.")
    flux_jy = None if flux is None else parse_bounded(flux, "flux", "--flux", *_FLUX_RANGE_JY)
    return sensitivity_table(dish, chosen, elevations, *detection_terms(integration, snr), flux_jy)
