from itertools import count
from pathlib import Path

from click import option

from interbank.cli.flags import CONFIG, PATH, ConfigFlags


@CONFIG
@option("--out", type=PATH, metavar="DIR", help="A new folder. By default, one under runs/.")
def command(given: ConfigFlags, out: Path | None) -> None:
    """Simulate the market once, and store its audited journal."""
    from interbank.cli.output import saying_what_is_kept
    from interbank.pages.summary import summary
    from interbank.runs.simulate import simulate
    from ledger.store.manifest import MANIFEST

    config = given.config()
    name = given.name or ("real" if config.bank_table else "typical")
    folder = out or _unused_folder(Path(name).stem)
    with saying_what_is_kept(folder, was_there=(folder / MANIFEST).exists()):
        run = simulate(config, folder, progress=True)
    print(*summary(run, folder), sep="\n")


def _unused_folder(name: str) -> Path:
    folders = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
