"""An oversubscribed night, scheduled by us and by astroplan, and one score for both."""

from typing import Any

import numpy as np
import pandas as pd

import planner
from benchmarks.jobs import workload
from benchmarks.jobs.workload import Request, draw_requests, write_inputs
from benchmarks.measure import Figures, timed

_REQUESTS = 50
_STEP_S = 10
# astroplan takes blocks in the order of a rank. Both of the natural ones are tried.
_RANKS = {
    "priority": lambda request: (-request.priority, request.duration_s),
    "priority-per-minute": lambda request: -request.priority / request.duration_s,
}


def ours() -> Figures:
    planner.plan_nights(**write_inputs(draw_requests(2)))
    arguments = write_inputs(draw_requests(_REQUESTS))
    figures, plan = timed(lambda: planner.plan_nights(**arguments))
    blocks = plan.schedule[plan.schedule["kind"] == "observe"]
    blocks[["body", "start", "end"]].to_pickle("ours.pickle")
    return figures


def astroplan(rank: str) -> Figures:
    from astropy.utils import iers

    iers.conf.auto_download = False
    _astroplan_schedule(draw_requests(2))
    ranked = sorted(draw_requests(_REQUESTS), key=_RANKS[rank])
    figures, schedule = timed(lambda: _astroplan_schedule(ranked))
    blocks = pd.DataFrame(
        [(b.target.name, b.start_time.unix, b.end_time.unix) for b in schedule.observing_blocks],
        columns=["body", "start", "end"],
    )
    for column in ("start", "end"):
        blocks[column] = pd.to_datetime(blocks[column].round(), unit="s", utc=True)
    blocks.to_pickle(f"{rank}.pickle")
    return figures


def score(name: str) -> Figures:
    """Of saved blocks: the sum of priority × (SNR ÷ the night's best for the same length)."""
    requests = {request.name: request for request in draw_requests(_REQUESTS)}
    files = write_inputs(list(requests.values()))
    dish = planner.load_telescope(files["telescope"])
    step = pd.Timedelta(seconds=_STEP_S)
    middles = pd.date_range(workload.START + step / 2, workload.END, freq=step)
    elevations = np.arange(workload.MIN_ELEVATION_DEG - 1, 90.1, 0.5)
    blocks, total = pd.read_pickle(f"{name}.pickle"), 0.0
    for body, start in zip(blocks["body"], blocks["start"], strict=True):
        request = requests[body]
        track = planner.track_bodies(body, middles, telescope=dish, catalog=files["catalog"])
        curve = planner.estimate_sensitivity(
            dish,
            receivers=request.receiver,
            elevation=list(elevations),
            integration=request.duration_s,
            flux=request.flux_jy,
        )
        snr = pd.Series(np.interp(track["elevation_deg"], elevations, curve["snr"]))
        steps = request.duration_s // _STEP_S
        rms = (snr**2).rolling(steps).mean().to_numpy()[steps - 1 :] ** 0.5
        lowest = track["elevation_deg"].rolling(steps).min().to_numpy()[steps - 1 :]
        reached = np.interp((start - workload.START) / step, np.arange(len(rms)), rms)
        total += request.priority * reached / rms[lowest >= workload.MIN_ELEVATION_DEG].max()
    return {"score": float(total), "blocks": len(blocks)}


def _astroplan_schedule(ranked: list[Request]) -> Any:
    import astroplan
    from astropy import units
    from astropy.coordinates import EarthLocation, SkyCoord
    from astropy.time import Time

    site = EarthLocation.from_geodetic(
        workload.LONGITUDE_DEG, workload.LATITUDE_DEG, workload.HEIGHT_M
    )
    blocks = [
        astroplan.ObservingBlock(
            astroplan.FixedTarget(SkyCoord(r.ra_deg, r.dec_deg, unit="deg"), r.name),
            r.duration_s * units.s,
            rank,
            configuration={"receiver": r.receiver},
        )
        for rank, r in enumerate(ranked)
    ]
    lowest = workload.MIN_ELEVATION_DEG * units.deg
    scheduler = astroplan.PriorityScheduler(
        # The graded constraint makes it seek elevation, and so SNR.
        constraints=[astroplan.AltitudeConstraint(lowest, boolean_constraint=False)],
        observer=astroplan.Observer(site),
        transitioner=astroplan.Transitioner(
            workload.SLEW_DEG_MIN * units.deg / units.min,
            {"receiver": {"default": workload.RECEIVER_CHANGE_S * units.s}},
        ),
        time_resolution=60 * units.s,
    )
    return scheduler(blocks, astroplan.Schedule(Time(workload.START), Time(workload.END)))
