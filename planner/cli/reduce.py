"""planner reduce: from a measurement back to temperature, efficiency and opacity."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli.common import bare_zone, command_line, open_telescope
from planner.cli.options import (
    Catalog,
    Ephemeris,
    Html,
    Model,
    Output,
    Place,
    Weather,
    examples,
    option,
    with_groups,
)
from planner.errors import PlannerError

if TYPE_CHECKING:
    from planner.cli.delivery import Delivery
    from planner.reduction.result import Reduction
    from planner.telescope.description import Telescope

app = typer.Typer(rich_markup_mode=None, help="What did I measure?")

File = Annotated[str, typer.Argument(metavar="FILE", help="A table, such as a CSV file.")]
Receivers = Annotated[
    list[str] | None,
    option(
        "-r --receiver", "NAME", "The receiver, where the file names none; or the rows to keep."
    ),
]
Frequency = Annotated[
    str | None,
    option(
        "--frequency", "GHZ", "The frequency, where the file has none. Default: the receiver's."
    ),
]
Beam = Annotated[
    str | None,
    option("--beam", "ARCSEC", "The beam's width at half power. Default: the receiver's."),
]


@dataclass(frozen=True)
class Rows:
    """How to read a file of antenna temperatures."""

    body: Annotated[
        list[str] | None,
        option("-b --body", "NAME", "The body, where the file names none; or the rows to keep."),
    ] = None
    receiver: Receivers = None
    frequency: Frequency = None
    beam: Beam = None
    scale: Annotated[
        str | None,
        option("--scale", "SCALE", "ta (the default), ta-prime, ta-star, tr-star or tmb."),
    ] = None
    eta_l: Annotated[
        str | None, option("--eta-l", "ETA", "The forward efficiency, for ta-star and tr-star.")
    ] = None
    eta_fss: Annotated[
        str | None, option("--eta-fss", "ETA", "The forward spillover efficiency, for tr-star.")
    ] = None
    model: Model = None
    catalog: Catalog = None
    ephemeris: Ephemeris = None


@app.callback(invoke_without_command=True)
def _reduce(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


@app.command(
    short_help="Brightness temperature and flux, from antenna temperatures.",
    epilog=examples(
        "reduce temperature mars.csv -t gbt",
        "reduce temperature night.csv -t iram30m --scale ta-star --eta-l 0.95",
    ),
)
@with_groups
def temperature(
    *,
    context: typer.Context,
    file: File,
    place: Place,
    rows: Rows,
    calibration_error: Annotated[
        str | None,
        option("--calibration-error", "PERCENT", "The error common to all rows. Default: 5."),
    ] = None,
    weather: Weather,
    html: Html = None,
    output: Output,
) -> None:
    """Brightness temperature and flux density, from antenna temperatures.

    FILE has the columns time, body, receiver, and antenna_temperature_k with sigma_k (or lcp_k
    and rcp_k). It may add frequency_ghz, elevation_deg and tau.
    """
    from planner.api import reduce

    telescope = open_telescope(place, weather)
    delivery = _delivery(output, telescope, html, file, rows.catalog, rows.ephemeris)
    result = reduce.temperature_result(
        file,
        reduce.tuning(telescope, rows.receiver, rows.frequency, rows.beam),
        reduce.selection(rows.body, rows.catalog, rows.model, bare_zone(place)),
        rows.scale,
        reduce.losses(rows.eta_l, rows.eta_fss),
        rows.ephemeris,
        calibration_error,
    )
    _send(result, delivery, context, html)


@app.command(
    short_help="Efficiencies, Jy/K and surface error, from known sources.",
    epilog=examples("reduce efficiency 3c48.csv -t gbt --model ott1994"),
)
@with_groups
def efficiency(
    *,
    context: typer.Context,
    file: File,
    place: Place,
    rows: Rows,
    weather: Weather,
    html: Html = None,
    output: Output,
) -> None:
    """Aperture and beam efficiency and Jy/K, from planets or calibrators.

    FILE has the columns time, body, receiver, and antenna_temperature_k with sigma_k (or lcp_k
    and rcp_k). It may add frequency_ghz, elevation_deg, tau and flux_jy. Several frequencies give
    the surface error too.
    """
    from planner.api import reduce

    telescope = open_telescope(place, weather)
    delivery = _delivery(output, telescope, html, file, rows.catalog, rows.ephemeris)
    result = reduce.efficiency_result(
        file,
        reduce.tuning(telescope, rows.receiver, rows.frequency, rows.beam),
        reduce.selection(rows.body, rows.catalog, rows.model, bare_zone(place)),
        rows.scale,
        reduce.losses(rows.eta_l, rows.eta_fss),
        rows.ephemeris,
    )
    _send(result, delivery, context, html)


@app.command(
    short_help="Peak, pointing error and beam, from a scan or five points.",
    epilog=examples("reduce drift scan.csv", "reduce drift five-point.csv --beam 1.4arcmin"),
)
@with_groups
def drift(
    *,
    context: typer.Context,
    file: File,
    place: Place,
    receiver: Receivers = None,
    frequency: Frequency = None,
    beam: Beam = None,
    pointing: Annotated[
        str | None,
        option(
            "--pointing", "X[,Y]", "A known pointing error in arcsec, which is then not fitted."
        ),
    ] = None,
    html: Html = None,
    output: Output,
) -> None:
    """Peak, pointing error and beam, from a scan or five points. Needs no telescope.

    FILE has offset_arcmin (or offset_arcsec, offset_deg), or two axes as offset_x_arcsec and
    offset_y_arcsec. Each column whose name ends in _k is fitted.
    """
    from planner.api import reduce

    telescope = _any_telescope(place, Weather())
    delivery = _delivery(output, telescope, html, file)
    tuned = reduce.tuning(telescope, receiver, frequency, beam)
    _send(reduce.drift_result(file, tuned, pointing), delivery, context, html)


@app.command(
    short_help="Opacity and receiver temperature, from a tip.",
    epilog=examples("reduce tip tip.csv --air-temperature 260", "reduce tip tip.csv -t gbt -r X"),
)
@with_groups
def tip(
    *,
    context: typer.Context,
    file: File,
    place: Place,
    receiver: Receivers = None,
    frequency: Frequency = None,
    air_temperature: Annotated[
        str | None,
        option(
            "--air-temperature",
            "KELVIN",
            "The mean temperature of the absorbing air. Default: from the site, or 270.",
        ),
    ] = None,
    temperature: Annotated[
        str | None, option("--temperature", "CELSIUS", "The air's temperature on the ground.")
    ] = None,
    html: Html = None,
    output: Output,
) -> None:
    """Zenith opacity and receiver temperature. Needs no telescope.

    FILE has elevation_deg (or air_mass), and tsys_k for a tip of blank sky, or
    antenna_temperature_k for a source that was followed as it rose or set.
    """
    from planner.api import reduce

    telescope = _any_telescope(place, Weather(temperature=temperature))
    delivery = _delivery(output, telescope, html, file)
    tuned = reduce.tuning(telescope, receiver, frequency, None)
    _send(reduce.tip_result(file, tuned, air_temperature), delivery, context, html)


def _any_telescope(place: Place, weather: Weather) -> "Telescope | None":
    if place.telescope is not None:
        return open_telescope(place, weather)
    if weather.temperature is not None:
        raise PlannerError(
            "--temperature: it is the weather at a telescope. "
            "Give --telescope too, or give --air-temperature in kelvins."
        )
    return None


def _delivery(
    output: Output, telescope: "Telescope | None", html: str | None, *inputs: str | None
) -> "Delivery":
    from planner.cli.delivery import Delivery

    return Delivery(output, telescope, inputs=inputs, extras=[html])


def _send(
    result: "Reduction", delivery: "Delivery", context: typer.Context, html: str | None
) -> None:
    from planner.report.terminal.reduction import reduction_view

    def page() -> str:
        from planner.report.html.reduction import render_reduction

        return render_reduction(replace(result, command=command_line(context)))

    delivery.send(result.table, lambda: reduction_view(result), {html: page})
