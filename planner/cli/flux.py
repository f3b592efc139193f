"""planner flux"""

from typing import Annotated

import typer

from planner.cli import options
from planner.cli.common import bare_zone, open_observer
from planner.cli.delivery import Delivery
from planner.cli.options import option
from planner.cli.times import Times

app = typer.Typer()


@app.command(
    epilog=options.examples(
        "flux -b mars --frequency 9GHz --time 2003-07-05T11:40Z",
        "flux -t jcmt -b uranus --stop 1y --step 7d --format csv",
    )
)
@options.with_groups
def flux(
    *,
    body: options.Bodies = None,
    frequency: Annotated[
        list[str] | None,
        option(
            "--frequency",
            "GHZ",
            "Such as 9, 1420MHz or 3.5cm. Repeat it for more. Default: the telescope's receivers, "
            "with their bandwidths and beams.",
        ),
    ] = None,
    bandwidth: Annotated[
        str | None, option("--bandwidth", "GHZ", "Give the mean over a band this wide.")
    ] = None,
    beam: Annotated[
        str | None, option("--beam", "ARCSEC", "Add the flux in a beam of this half-power width.")
    ] = None,
    model: options.Model = None,
    tb: Annotated[
        str | None, option("--tb", "K", "A Planck temperature that replaces the model.")
    ] = None,
    t_rj: Annotated[
        str | None, option("--t-rj", "K", "A Rayleigh-Jeans temperature that replaces the model.")
    ] = None,
    times: Times,
    place: options.Place,
    receiver: options.Receivers = None,
    catalog: options.Catalog = None,
    ephemeris: options.Ephemeris = None,
    output: options.Output,
) -> None:
    """How bright is it?

    Flux densities above the atmosphere, with the model and its uncertainty. Needs no telescope.
    """
    from planner.api.flux import predict_flux
    from planner.report.terminal.series import flux_view

    telescope, site = open_observer(place)
    zone = bare_zone(place)
    delivery = Delivery(output, telescope, inputs=[catalog, ephemeris])
    table = predict_flux(
        body,
        frequency,
        times.instants(zone),
        bandwidth=bandwidth,
        beam=beam,
        model=model,
        tb=tb,
        t_rj=t_rj,
        telescope=telescope,
        receivers=receiver,
        site=None if telescope else place.site,
        catalog=catalog,
        ephemeris=ephemeris,
    )
    delivery.send(table, lambda: flux_view(table, telescope, site, zone))
