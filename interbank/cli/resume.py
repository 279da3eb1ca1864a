from pathlib import Path

from interbank.cli.flags import RULES, RUN, rules_in


@RUN
@RULES
def command(folder: Path, rules: Path | None) -> None:
    """Finish an interrupted run."""
    from interbank.cli.output import saying_what_is_kept
    from interbank.pages.summary import summary
    from interbank.runs.simulate import resume

    with saying_what_is_kept(folder, was_there=False):
        run = resume(folder, progress=True, rules=rules_in(rules))
    print(*summary(run, folder), sep="\n")
