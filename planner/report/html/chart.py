"""What the `chart` macro draws. Its width is the page's to choose, so x is a fraction of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner.report.html import labels, paths
from planner.report.html.labels import Label, Wish
from planner.report.html.scales import Scale, Tick

# The least width of a full-width plot on a phone, a tablet and a desk (see charts.css).
NARROW_PX = 230
WIDE_PX = 530
_SCREENS_PX = {"phone": NARROW_PX, "tablet": WIDE_PX, "desk": 790}


@dataclass(frozen=True)
class Shape:
    """A path with its CSS classes. The values of a named one are read out under the pointer."""

    style: str
    path: str
    name: str = ""


@dataclass(frozen=True)
class Box:
    """A rectangle, in fractions of the chart from its top left. It keeps a pattern unstretched."""

    style: str
    left: float
    width: float
    top: float = 0.0
    height: float = 1.0


@dataclass(frozen=True)
class Axis:
    """A row of ticks under a chart."""

    name: str
    ticks: Sequence[Tick]


@dataclass(frozen=True)
class Chart:
    """Shapes over a grid, with axes and names.

    `x_readout` tells the script how to word x: {"unit": ...}, or a clock or a calendar.
    """

    description: str
    height_px: int
    x: Scale
    y: Scale
    axes: Sequence[Axis]
    y_ticks: Sequence[Tick]
    y_unit: str
    x_readout: Mapping[str, object]
    shapes: Sequence[Shape]
    backdrop: Sequence[Shape] = ()
    names: Sequence[Wish] = ()
    events: Sequence[Tick] = ()  # named along the top

    @property
    def layers(self) -> list[Shape]:
        """Everything to draw, from the back to the front."""
        upright = [tick.at for tick in self.axes[0].ticks] if self.axes else []
        grid = Shape("grid", paths.grid(upright, [tick.at for tick in self.y_ticks]))
        return [shape for shape in (*self.backdrop, grid, *self.shapes) if shape.path]

    @property
    def labels(self) -> dict[str, list[Label]]:
        """The names of the curves, laid out once for each class of screen."""
        return {
            screen: labels.place(self.names, width_px, self.height_px)
            for screen, width_px in _SCREENS_PX.items()
            if self.names
        }

    @property
    def readout(self) -> dict[str, object]:
        """What the script needs to turn a position back into values."""
        return {
            "x": [float(f"{end:.11g}") for end in (self.x.low, self.x.high)] + [int(self.x.log)],
            "y": [float(f"{end:.5g}") for end in (self.y.low, self.y.high)] + [int(self.y.log)],
            "of": self.y_unit,
            **self.x_readout,
        }
