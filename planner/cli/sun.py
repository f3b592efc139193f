"""planner sun"""

import sys
from typing import Annotated

import typer

from planner.cli import options
from planner.cli.common import bare_zone, open_observer
from planner.cli.delivery import Delivery
from planner.cli.options import option
from planner.errors import PlannerError

app = typer.Typer()

FOUND = 1


@app.command(
    epilog=options.examples(
        "sun -t gbt --start 2027-01-01 --stop 2y", "sun -t gbt -b venus,mercury --check"
    )
)
@options.with_groups
def sun(
    *,
    body: options.Bodies = None,
    start: options.Start = None,
    stop: Annotated[
        str | None,
        option(
            "--stop",
            "TIME",
            "The end, or a length such as 30d. Default: 365 days, or with --check 1 day.",
        ),
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check", help="Exit with 1 if anything is found. For cron, say nothing if not."
        ),
    ] = False,
    place: options.Place,
    sun_limit: options.SunLimit = None,
    sun_warning: options.SunWarning = None,
    receiver: options.Receivers = None,
    frequency: Annotated[
        list[str] | None,
        option(
            "--frequency",
            "GHZ",
            "For the pickup. Default: the receiver that gets the most, or 9 GHz.",
        ),
    ] = None,
    catalog: options.Catalog = None,
    ephemeris: options.Ephemeris = None,
    output: options.Output,
) -> None:
    """When is a body too near the Sun?

    Each conjunction, with its closest approach, the Sun's pickup, and the dates on which the body
    is lost and is back.
    """
    from planner.api.sun import sun_result
    from planner.report.terminal.sun import sun_view

    telescope, _ = open_observer(place)
    zone = bare_zone(place)
    if receiver and (telescope is None or frequency):
        raise PlannerError(
            "--receiver: it needs a telescope, and sets the frequency of the pickup. "
            "Give --telescope and --receiver, or else --frequency."
        )
    delivery = Delivery(output, telescope, inputs=[catalog, ephemeris])
    result = sun_result(
        body,
        start,
        stop,
        telescope=telescope,
        site=None if telescope else place.site,
        sun_limit=sun_limit,
        sun_warning=sun_warning,
        frequency=frequency,
        receivers=receiver,
        catalog=catalog,
        ephemeris=ephemeris,
        zone=zone,
        default_days=1 if check else 365,
    )
    # cron mails whatever a job prints.
    is_unwatched = output == options.Output() and not (sys.stdout and sys.stdout.isatty())
    if not (check and result.table.empty and is_unwatched):
        delivery.send(result.table, lambda: sun_view(result, zone))
    if check and not result.table.empty:
        raise typer.Exit(FOUND)
