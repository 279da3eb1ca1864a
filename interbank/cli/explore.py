from typing import Annotated

from typer import Option

from interbank.cli.flags import RunFolder


def command(
    folder: RunFolder,
    port: Annotated[int | None, Option(metavar="N", min=0, max=65535, help="By default, 8642 or any free one.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Follow any number to its entries, in a browser."""
    from interbank.pages.explorer.server import serve
    from interbank.runs.run import open_run

    serve(open_run(folder), port, browse=not no_browser)
