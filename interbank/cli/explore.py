from pathlib import Path

from click import IntRange, option

from interbank.cli.flags import RUN


@RUN
@option("--port", type=IntRange(0, 65535), metavar="N", help="By default, 8642 or any free one.")
@option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path, port: int | None, no_browser: bool) -> None:
    """Follow any number to its entries, in a browser."""
    from interbank.pages.explorer.server import serve
    from interbank.runs.run import open_run

    serve(open_run(folder), port, browse=not no_browser)
