"""The page of a season: for each target, a calendar heat map and its curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.arrays import Bools, Floats, Ints
from planner.planning.results import SeasonResult, Setup
from planner.report.html import dates, paths
from planner.report.html.chart import Axis, Box, Chart, Shape
from planner.report.html.page import render
from planner.report.html.scales import Scale, Tick, tick_label
from planner.report.html.spectra import flux_tick
from planner.report.html.subjects import Subject, series_style, subjects_of
from planner.report.rows import Row, grouped, rows_of

MOST_TARGETS = 30
# Where each shade of the heat map begins, as a share of the target's best night.
HEAT_SHARES = (0.0, 0.25, 0.5, 0.75, 0.9)
_USABLE = ("detectable", "visible")


@dataclass(frozen=True)
class Month:
    """A month of one target, and its best night."""

    night: str
    usable_nights: int
    receiver: str
    snr: float
    flux_jy: float
    hours: float
    min_sun_separation_deg: float


@dataclass(frozen=True)
class Timeline:
    """The nights that every chart of the page runs over."""

    nights: Sequence[str]

    @cached_property
    def first(self) -> int:
        return dates.day_number(self.nights[0])

    @cached_property
    def scale(self) -> Scale:
        return dates.night_scale(self.first, len(self.nights))

    @cached_property
    def ticks(self) -> list[Tick]:
        return dates.date_ticks(self.first, len(self.nights))

    def curve(self, y: Scale, values: Floats) -> str:
        return paths.line(self.scale(self.first + np.arange(len(values))), y(values))


@dataclass(frozen=True)
class Survey:
    """One target's rows of the season table, which are by night and then by receiver."""

    setup: Setup
    subject: Subject
    timeline: Timeline
    table: pd.DataFrame
    weeks: Sequence[Row]

    @cached_property
    def receivers(self) -> list[tuple[str, str]]:
        """The name and the color of each."""
        names = self.table["receiver"].unique().tolist()
        return [(name, series_style(index)) for index, name in enumerate(names)]

    @cached_property
    def usable_nights(self) -> int:
        return int(np.count_nonzero(self._merit))

    @cached_property
    def styles(self) -> list[str]:
        """Each night's shade: by its share of the best night, or by the cause of its loss."""
        share = self._merit / (self._merit.max() or 1.0)
        shades = np.where(share > 0, np.searchsorted(HEAT_SHARES, share, side="right"), 0)
        near_sun = (self._verdicts == "too_near_sun").any(axis=1) & (share == 0)
        return [
            "blocked" if lost else f"heat-{shade}"
            for shade, lost in zip(shades.tolist(), near_sun.tolist(), strict=True)
        ]

    @property
    def strip(self) -> list[Box]:
        return dates.strip(self.styles)

    @property
    def calendar(self) -> list[dates.Weeks]:
        return dates.weeks(self.timeline.first, self.styles)

    @property
    def readout(self) -> dict[str, object]:
        """What the script shows of a night of the heat maps."""
        columns = [
            ("Usable", "h", self._at_best("hours_usable").round(1)),
            ("SNR", "", self._at_best("snr")),
            ("Flux", "Jy", self._at_best("flux_jy")),
            ("From the Sun", "°", self._at_best("min_sun_separation_deg").round(1)),
        ]
        return {
            "first": self.timeline.first,
            "columns": [[name, unit, _short(values)] for name, unit, values in columns],
        }

    @property
    def charts(self) -> dict[str, Chart]:
        """Each chart by its heading."""
        charts = {}
        if self.subject.target.model is not None:
            flux_jy = self._column("flux_jy")
            snr = np.where(self._verdicts == "too_near_sun", np.nan, self._column("snr"))
            charts["Flux density"] = self._by_receiver("Flux density", flux_jy, "Jy", flux_tick)
            charts["Signal to noise"] = self._by_receiver(
                "SNR", snr, "", tick_label, self.setup.snr
            )
        hours = self._column("hours_usable").max(axis=1)
        ticks = [Tick(hour / 25, f"{hour} h") for hour in range(0, 25, 6)]
        charts["Usable hours"] = self._single("Usable", hours, Scale(0, 25), ticks, "h")
        separation_deg = self._at_best("min_sun_separation_deg")
        # Mercury and Venus never stray far from the Sun.
        top = 60 if separation_deg.max() < 60 else 180
        ticks = [Tick(third / 3, f"{third * top // 3}°") for third in range(4)]
        warned = min(self.setup.telescope.sun_warning_deg / top, 1)
        zone = Shape("warning", paths.boxes([(0, 1)], 0, warned))
        charts["Distance from the Sun"] = self._single(
            "From the Sun", separation_deg, Scale(0, top), ticks, "°", [zone]
        )
        return charts

    @property
    def months(self) -> list[Month]:
        nights = self.timeline.nights
        starts = [index for index, night in enumerate(nights) if not index or night.endswith("-01")]
        best = [self._at_best(name) for name in ("snr", "flux_jy", "hours_usable")]
        separation_deg = self._at_best("min_sun_separation_deg")
        months = []
        for start, stop in zip(starts, [*starts[1:], len(nights)], strict=True):
            merit = self._merit[start:stop]
            index = start + int(
                np.argmax(merit if merit.any() else np.nan_to_num(best[0][start:stop]))
            )
            snr, flux_jy, hours = (float(column[index]) for column in best)
            months.append(
                Month(
                    night=nights[index],
                    usable_nights=int(np.count_nonzero(merit)),
                    receiver=self.receivers[self._best_receiver[index]][0],
                    snr=snr,
                    flux_jy=flux_jy,
                    hours=hours,
                    min_sun_separation_deg=float(separation_deg[start:stop].min()),
                )
            )
        return months

    @cached_property
    def _verdicts(self) -> NDArray[np.object_]:
        return self.table["verdict"].to_numpy(object).reshape(len(self.timeline.nights), -1)

    @cached_property
    def _usable(self) -> Bools:
        return np.asarray(self.table["verdict"].isin(_USABLE)).reshape(self._verdicts.shape)

    @cached_property
    def _best_receiver(self) -> Ints:
        snr = np.nan_to_num(self._column("snr"))
        return np.asarray(np.where(self._usable, snr, -1 / (1 + snr)).argmax(axis=1))

    @cached_property
    def _merit(self) -> Floats:
        """The best SNR of each night or, for a source of unknown flux, its hours; 0 if lost."""
        values = self._at_best("hours_usable" if self.subject.target.model is None else "snr")
        return np.where(self._usable.any(axis=1), np.nan_to_num(values), 0.0)

    def _column(self, name: str) -> Floats:
        return self.table[name].to_numpy(float).reshape(len(self.timeline.nights), -1)

    def _at_best(self, name: str) -> Floats:
        return self._column(name)[np.arange(len(self.timeline.nights)), self._best_receiver]

    def _by_receiver(
        self,
        what: str,
        values: Floats,
        unit: str,
        word: Callable[[float], str],
        mark: float = np.nan,
    ) -> Chart:
        y = Scale.around(np.append(values, mark), log=True)
        shapes = [
            Shape(f"line {style}", self.timeline.curve(y, column), name)
            for (name, style), column in zip(self.receivers, values.T, strict=True)
        ]
        backdrop = [Shape("limit", paths.grid(y=[y.at(mark)]))] if mark > 0 else []
        return self._chart(what, 170, y, y.ticks(5, word), unit, shapes, backdrop)

    def _single(
        self,
        what: str,
        values: Floats,
        y: Scale,
        ticks: Sequence[Tick],
        unit: str,
        backdrop: Sequence[Shape] = (),
    ) -> Chart:
        curve = Shape(f"line {self.subject.style}", self.timeline.curve(y, values), what)
        return self._chart(what, 90, y, ticks, unit, [curve], backdrop)

    def _chart(
        self,
        what: str,
        height_px: int,
        y: Scale,
        ticks: Sequence[Tick],
        unit: str,
        shapes: Sequence[Shape],
        backdrop: Sequence[Shape],
    ) -> Chart:
        return Chart(
            description=f"{self.subject.label}: {what}, by night",
            height_px=height_px,
            x=self.timeline.scale,
            y=y,
            axes=[Axis("", self.timeline.ticks)],
            y_ticks=ticks,
            y_unit=unit,
            x_readout={"days": True},
            shapes=shapes,
            backdrop=backdrop,
        )


def render_season(result: SeasonResult) -> str:
    """A season as one HTML file that needs nothing else."""
    timeline = Timeline(result.season["night"].unique().tolist())
    subjects = list(subjects_of(result.setup.targets).values())[:MOST_TARGETS]
    tables = result.season.groupby("body", sort=False, observed=True)
    weeks = grouped(rows_of(result.weeks), "body")
    return render(
        "season.html",
        setup=result.setup,
        command=result.command,
        timeline=timeline,
        surveys=[
            Survey(result.setup, one, timeline, tables.get_group(one.name), weeks[one.name])
            for one in subjects
        ],
        heat_shares=HEAT_SHARES,
        weeks_in_a_row=dates.WEEKS_IN_A_ROW,
        week_gaps=paths.grid(
            np.arange(dates.WEEKS_IN_A_ROW + 1) / dates.WEEKS_IN_A_ROW, np.arange(8) / 7
        ),
    )


def _short(values: Floats) -> list[float | None]:
    """Values for JSON, to four digits."""
    rounded = (float(f"{value:.4g}") for value in values.tolist())
    return [value if math.isfinite(value) else None for value in rounded]
