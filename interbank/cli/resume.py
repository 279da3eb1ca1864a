from pathlib import Path

from interbank.cli.flags import RUN


@RUN
def command(folder: Path) -> None:
    """Finish an interrupted run."""
    from interbank.cli.output import saying_what_is_kept
    from interbank.pages.summary import summary
    from interbank.runs.simulate import resume

    with saying_what_is_kept(folder, was_there=False):
        run = resume(folder, progress=True)
    print(*summary(run, folder), sep="\n")
