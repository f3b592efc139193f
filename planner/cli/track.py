"""planner track"""

import typer

from planner.cli import options
from planner.cli.common import bare_zone, open_observer
from planner.cli.delivery import Delivery
from planner.cli.times import Times

app = typer.Typer()


@app.command(
    epilog=options.examples(
        "track -t gbt -b mars,moon --time 2026-12-22T08:00Z",
        "track --site=-25.9,27.7 -b mars --stop 6h --step 5min --format csv",
    )
)
@options.with_groups
def track(
    *,
    body: options.Bodies = None,
    times: Times,
    place: options.Place,
    catalog: options.Catalog = None,
    ephemeris: options.Ephemeris = None,
    output: options.Output,
) -> None:
    """Where is it?

    Positions, distances and sizes, from a telescope, a site or the Earth's center.
    """
    from planner.api.track import track_bodies
    from planner.report.terminal.series import track_view

    telescope, site = open_observer(place)
    zone = bare_zone(place)
    delivery = Delivery(output, telescope, inputs=[catalog, ephemeris])
    table = track_bodies(
        body,
        times.instants(zone),
        telescope=telescope,
        site=None if telescope else place.site,
        catalog=catalog,
        ephemeris=ephemeris,
    )
    delivery.send(table, lambda: track_view(table, telescope, site, zone))
