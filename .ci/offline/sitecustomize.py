"""Ends any Python that has this folder on its PYTHONPATH at its first use of a socket."""

import os
import sys


def _refuse(event: str, _: object) -> None:
    # An exception could be caught, and the attempt would go unseen.
    if event.startswith("socket.") and event != "socket.gethostname":
        print(f"refused: {event}", file=sys.stderr, flush=True)
        os._exit(97)


sys.addaudithook(_refuse)
