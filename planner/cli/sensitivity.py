"""planner sensitivity"""

from typing import Annotated

import typer

from planner.cli import options
from planner.cli.common import open_telescope
from planner.cli.delivery import Delivery
from planner.cli.options import option

app = typer.Typer()


@app.command(
    epilog=options.examples(
        "sensitivity -t gbt --integration 10min",
        "sensitivity -t jcmt -r 'SCUBA-2 850' --elevation 45 --flux 20mJy",
    )
)
@options.with_groups
def sensitivity(
    *,
    place: options.Place,
    receiver: options.Receivers = None,
    elevation: Annotated[
        list[str] | None, option("--elevation", "DEG", "Repeat it for more. Default: 90.")
    ] = None,
    flux: Annotated[
        str | None, option("--flux", "JY", "A point source: adds its SNR and the time it needs.")
    ] = None,
    integration: options.Integration = "60",
    snr: options.Snr = "3",
    weather: options.Weather,
    output: options.Output,
) -> None:
    """What can this receiver reach, and how fast?

    Each factor from the system temperature to the threshold, and the one that limits it.
    """
    from planner.api.arguments import detection_terms
    from planner.api.sensitivity import estimate_sensitivity
    from planner.report.terminal.sensitivity import sensitivity_view

    telescope = open_telescope(place, weather)
    delivery = Delivery(output, telescope)
    integration_s, sigmas = detection_terms(integration, snr)
    table = estimate_sensitivity(
        telescope,
        receivers=receiver,
        elevation=elevation or 90,
        integration=integration_s,
        snr=sigmas,
        flux=flux,
    )
    delivery.send(table, lambda: sensitivity_view(table, telescope, sigmas))
