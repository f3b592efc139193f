"""planner season"""

from typing import Annotated

import typer

from planner.cli import options
from planner.cli.common import open_telescope
from planner.cli.delivery import Delivery
from planner.cli.progress import progress_bar

app = typer.Typer()


@app.command(
    epilog=options.examples(
        "season -t hartrao --html season.html",
        "season -t jcmt -b uranus,neptune --nights 730 --dark",
    )
)
@options.with_groups
def season(
    *,
    place: options.Place,
    date: options.Date = None,
    nights: Annotated[str, options.option("--nights", "N", "How many. Default: 365.")] = "365",
    dark: options.Dark = False,
    body: options.Bodies = None,
    receiver: options.Receivers = None,
    catalog: options.Catalog = None,
    model: options.Model = None,
    integration: options.Integration = "60",
    snr: options.Snr = "3",
    limits: options.Limits,
    weather: options.Weather,
    ephemeris: options.Ephemeris = None,
    output: options.Output,
    html: options.Html = None,
) -> None:
    """In which weeks is each planet best?

    Usable hours, flux, SNR and distance from the Sun, night by night, and the weeks that are lost.
    """
    from planner.api.season import season_result
    from planner.report.terminal.season import season_view

    telescope = open_telescope(place, limits, weather)
    delivery = Delivery(output, telescope, inputs=[catalog, ephemeris], extras=[html])
    with progress_bar("Surveying") as progress:
        result = season_result(
            telescope,
            date,
            nights=nights,
            bodies=body,
            receivers=receiver,
            integration=integration,
            snr=snr,
            dark=dark,
            catalog=catalog,
            model=model,
            ephemeris=ephemeris,
            progress=progress,
        )

    def page() -> str:
        from planner.report.html.season import render_season

        return render_season(result)

    delivery.send(result.season, lambda: season_view(result), {html: page})
