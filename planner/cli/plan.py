"""planner plan"""

from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import options
from planner.cli.common import open_telescope
from planner.cli.delivery import Delivery
from planner.cli.options import option
from planner.cli.progress import progress_bar
from planner.inputs.names import unknown

if TYPE_CHECKING:
    from planner.planning.results import PlanResult

app = typer.Typer()


@app.command(
    epilog=options.examples(
        "plan -t hartrao --html tonight.html",
        "plan -t gbt --date 2026-12-21 --nights 3 --dark -b mars,saturn -r X",
        "plan -t ku-dish --site=-25.9,27.7 --timezone Africa/Johannesburg",
    )
)
@options.with_groups
def plan(
    *,
    place: options.Place,
    date: options.Date = None,
    nights: Annotated[
        str, option("--nights", "N", "How many, each from noon to noon. Default: 1.")
    ] = "1",
    dark: options.Dark = False,
    from_time: Annotated[
        str | None, option("--from", "HH:MM", "Begin each night then, on the site's clock.")
    ] = None,
    to_time: Annotated[
        str | None, option("--to", "HH:MM", "End it then; before noon is the morning after.")
    ] = None,
    body: options.Bodies = None,
    receiver: options.Receivers = None,
    requests: Annotated[
        str | None,
        option(
            "--requests", "FILE", "A table of what to observe. Default: all that is detectable."
        ),
    ] = None,
    catalog: options.Catalog = None,
    model: options.Model = None,
    integration: options.Integration = "60",
    snr: options.Snr = "3",
    limits: options.Limits,
    weather: options.Weather,
    ephemeris: options.Ephemeris = None,
    output: options.Output,
    table: Annotated[
        str | None,
        option(
            "--table",
            "NAME",
            "Show only nights, visibility, windows, detections, sun_warnings, schedule or "
            "unscheduled. CSV and ECSV default to schedule; JSON always has them all.",
        ),
    ] = None,
    html: options.Html = None,
    ics: Annotated[
        str | None, option("--ics", "FILE", "Also write the schedule as a calendar.")
    ] = None,
) -> None:
    """What do I observe on these nights?

    What each receiver can detect and when, what is near the Sun, and a schedule.
    """
    from planner.api.plan import plan_result
    from planner.planning.results import PLAN_TABLES
    from planner.report.terminal.plan import plan_view

    telescope = open_telescope(place, limits, weather)
    name = None if table is None else table.lower().replace("-", "_")
    if name is not None and name not in PLAN_TABLES:
        raise unknown("table", name, PLAN_TABLES, "--table")
    delivery = Delivery(
        output, telescope, inputs=[requests, catalog, ephemeris], extras=[html, ics]
    )
    with progress_bar("Planning") as progress:
        result = plan_result(
            telescope,
            date,
            nights=nights,
            bodies=body,
            receivers=receiver,
            integration=integration,
            snr=snr,
            dark=dark,
            from_time=from_time,
            to_time=to_time,
            requests=requests,
            catalog=catalog,
            model=model,
            ephemeris=ephemeris,
            progress=progress,
        )
    delivery.send(
        getattr(result, name or "schedule"),
        lambda: plan_view(result, name),
        {html: lambda: _page(result), ics: lambda: _calendar(result)},
        json_tables={each: getattr(result, each) for each in PLAN_TABLES},
    )


def _page(result: "PlanResult") -> str:
    from planner.report.html.plan import render_plan

    return render_plan(result)


def _calendar(result: "PlanResult") -> str:
    from planner.report.calendar import render_calendar

    return render_calendar(result)
