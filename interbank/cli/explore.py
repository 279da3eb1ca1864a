import os
from pathlib import Path

from click import IntRange, option

from interbank.cli.flags import RUN
from interbank.cli.terminal import INTERRUPTED


@RUN
@option("--port", type=IntRange(0, 65535), metavar="N", help="By default, 8642 or any free one.")
@option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path, port: int | None, no_browser: bool) -> None:
    """Follow any number to its entries, in a browser."""
    from interbank.pages.explorer.server import serve
    from interbank.runs.run import open_run

    run, status = open_run(folder), 0
    try:
        serve(run, port, browse=not no_browser)
    except KeyboardInterrupt:
        status = INTERRUPTED
    # A page's thread may still be inside polars, which would abort the process if Python shut down in the usual way.
    os._exit(status)
