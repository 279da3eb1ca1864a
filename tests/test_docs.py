"""Every example in the README and the docs runs, page by page, in a folder of its own."""

import re
import shlex
from pathlib import Path

import pytest

from ledger.accounts import CHART
from ledger.entries import KIND_NAMES
from ledger.forms import FORMS
from market.settings.declared import DECLARED, Settings
from market.settings.ranges import Choice, Currency, Switch

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A comment before a block names the file that it is, or says why it cannot be run here.
BLOCK = re.compile(r"(?:<!-- (file|not run): (.*?) -->\n)?```(\w+)\n(.*?)```", re.S)


def examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [
        block for block in blocks if block[0] == "file" or (not block[0] and block[2] in ("python", "sh", "output"))
    ]


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(cli, capsys, page):
    """A block marked `output` holds lines that the block before it must have printed, one after another."""
    names, printed = {}, ""
    for mark, file, language, text in examples(page):
        if mark:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "output":
            assert text in printed
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out
        else:
            for command in text.replace("\\\n", "").splitlines():
                program, *args = shlex.split(command, comments=True)
                outcome = cli(*args)
                assert (program, outcome.status) == ("interbank", int(args[0] == "diff")), outcome.err
                printed = outcome.out


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_the_files_that_are_named_exist():
    sources = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("[a-z]*/**/*.py")]
    named = {name for page in PAGES for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8"))}
    assert [name for name in named if not any(f"/{source}".endswith(f"/{name}") for source in sources)] == []


def test_every_account_and_kind_is_documented():
    page = (ROOT / "docs/accounts.md").read_text(encoding="utf-8")
    assert [name for name in (*KIND_NAMES, *(each.name.lower() for each in CHART)) if f"`{name}`" not in page] == []


def settings_table():
    """As docs/settings.md must have it. `python -m tests.test_docs` prints it."""
    yield "| Key | Symbol | Default | Range | Meaning |\n|---|---|---|---|---|"
    for key, declared in DECLARED.items():
        default, allowed = getattr(Settings(), key), declared.allowed
        if isinstance(allowed, Choice):
            shown, span = f"`{str(default).lower()}`", ", ".join(f"`{option}`" for option in allowed.options)
        elif isinstance(allowed, Switch):
            shown, span = f"`{str(default).lower()}`", "`true`, `false`"
        elif isinstance(allowed, Currency):
            shown, span = "unset", "A code such as `USD`"
        else:
            shown = "unset" if default is None else f"{default:,}".removesuffix(".0")
            span = " to ".join(f"{limit:,}" if limit < 1e9 else f"{limit:.2g}" for limit in (allowed.low, allowed.high))
        meaning = declared.meaning
        if declared.fixed:
            meaning += ". Fixed at the opening"
        if declared.by_bank:
            meaning += ". May differ by bank"
        yield f"| `{key}` | {declared.symbols.partition(' ')[0]} | {shown} | {span} | {meaning} |"


def forms_table():
    yield "| Kind | Ledger of a bank | Central bank | Economy | Cause |\n|---|---|---|---|---|"
    for kind, form in FORMS.items():
        causes = ", ".join("none" if cause is None else cause.name.lower() for cause in form.causes)
        legs = " | ".join(text.replace("-", "−") for text in (form.banks, form.central_bank, form.economy))
        yield f"| `{kind.name.lower()}` | {legs} | {causes} |".replace("|  |", "| |").replace("|  |", "| |")


@pytest.mark.parametrize(("page", "table"), [("settings", settings_table), ("accounts", forms_table)])
def test_a_table_in_the_docs_is_the_codes(page, table):
    assert "\n" + "\n".join(table()) + "\n\n" in (ROOT / f"docs/{page}.md").read_text(encoding="utf-8")


if __name__ == "__main__":
    print(*settings_table(), "", *forms_table(), sep="\n")
