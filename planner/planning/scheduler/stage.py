"""One night as the scheduler sees it: slots, lanes and signals, made as they are asked for."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from planner.planning.reception import Reception
from planner.planning.results import Setup
from planner.planning.scheduler.drive import Drive
from planner.planning.scheduler.lanes import Lane, Slots, find_lanes
from planner.planning.scheduler.signals import Opening, Signal
from planner.sky.geometry import Position
from planner.sky.intervals import Intervals

Openings = Mapping[tuple[str, str], Opening]  # by the names of a target and a receiver

_FLUX_KNOTS = 25
_SUN_DEG_S = 360 / 86_400
_LEAST_SUN_MARGIN_DEG = 0.02
_LONGEST_ESCAPE_S = 1_200.0


class Stage:
    """The targets of a setup on one night's slots."""

    def __init__(self, setup: Setup, openings: Openings, slots: Slots, sun_down: Intervals) -> None:
        self.setup, self.slots, self.drive = setup, slots, Drive(setup.telescope)
        self._openings = openings
        self._targets = {target.name: target for target in setup.targets}
        self._radiometers = {radiometer.name: radiometer for radiometer in setup.radiometers}
        self._sky = setup.observatory.at(slots.times)
        self._knots = setup.observatory.at(np.linspace(slots.start, slots.times[-1], _FLUX_KNOTS))
        self._lanes: dict[str, list[Lane]] = {}
        self._signals: dict[tuple[str, str], Signal] = {}
        self._positions = lru_cache(maxsize=32)(self._locate)

        # A dish must settle outside the limit as the Sun moves, and must have left it by sunrise.
        limit_deg, settle_s = setup.telescope.sun_limit_deg, self.drive.mount.settle_s
        self._keep_off_deg = limit_deg + _LEAST_SUN_MARGIN_DEG + _SUN_DEG_S * settle_s
        escape_s = min(limit_deg / self.drive.rates_deg_s.min() + settle_s, _LONGEST_ESCAPE_S)
        daylight = (~sun_down).widened(np.ceil(escape_s))
        self._sun_counts = daylight.contains(slots.times) & (limit_deg > 0)

    def signal(self, name: str, receiver: str) -> Signal:
        if (name, receiver) not in self._signals:
            self._signals[name, receiver] = self._sample(name, receiver)
        return self._signals[name, receiver]

    def label(self, name: str) -> str:
        return self._targets[name].label

    def _locate(self, name: str) -> tuple[Position, Position]:
        place = self._targets[name].place
        return self._sky.position(place), self._knots.position(place)

    def _sample(self, name: str, receiver: str) -> Signal:
        target, radiometer, slots = self._targets[name], self._radiometers[receiver], self.slots
        opening, (position, knots) = self._openings[name, receiver], self._positions(name)
        clear, usable, windows = (
            opening.within(intervals, slots.start, slots.end)
            for intervals in (opening.clear, opening.usable, opening.windows)
        )
        if name not in self._lanes:
            near = self._sun_counts & (position.sun_separation_deg < self._keep_off_deg)
            if near.any():
                clear &= Intervals.where(slots.times, ~near)
            self._lanes[name] = list(
                find_lanes(self.drive, slots, self.drive.poses(position), clear)
            )

        emission = target.emission(radiometer.band, knots)
        in_beam_jy = emission.beam_flux_jy(radiometer.beam_arcsec)
        flux_jy = np.interp(slots.times, knots.times, in_beam_jy)
        reception = Reception(radiometer, self.setup.telescope.diameter_m, position, flux_jy)
        return Signal(
            target=target,
            receiver=receiver,
            slots=slots,
            lanes=self._lanes[name],
            usable=usable,
            windows=windows,
            elevation_deg=position.elevation_deg,
            received_jy=reception.received_jy,
            steady_jy=in_beam_jy.mean() * reception.transmission,
            share_in_beam=float(in_beam_jy[0] / emission.flux_jy[0]) if in_beam_jy[0] else 0.0,
            noise=reception.noise,
        )
