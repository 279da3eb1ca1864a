"""Every example in the README and the docs runs, page by page, in a folder of its own."""

import re
import shlex
from pathlib import Path

import pytest

from ledger.accounts import CHART
from ledger.entries import KIND_NAMES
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


def test_links_to_a_heading_find_it():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.M)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in PAGES:
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8")):
            assert anchor in anchors(page.parent / file if file else page), (page.name, file, anchor)


def test_the_files_that_are_named_exist():
    sources = [path.relative_to(ROOT).as_posix() for path in ROOT.glob("[a-z]*/**/*.py")]
    named = {name for page in PAGES for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8"))}
    assert [name for name in named if not any(f"/{source}".endswith(f"/{name}") for source in sources)] == []


def test_every_account_and_kind_is_documented():
    page = (ROOT / "docs/accounts.md").read_text(encoding="utf-8")
    assert [name for name in (*KIND_NAMES, *(each.name.lower() for each in CHART)) if f"`{name}`" not in page] == []


def settings_table():
    """As docs/settings.md must have it. `python -m tests.test_docs` prints it."""
    yield "| Key | Default | Range | Meaning |\n|---|---|---|---|"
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
            span = "…".join(f"{limit:,}" if limit < 1e9 else f"{limit:.2g}" for limit in (allowed.low, allowed.high))
        marks = {"Fixed": declared.fixed, "By bank": declared.by_bank, "By fund": declared.by_fund}
        meaning = ". ".join([declared.meaning, *(f"*{mark}*" for mark in marks if marks[mark])])
        symbol = f" ({declared.symbols.partition(' ')[0]})" if declared.symbols else ""
        yield f"| `{key}`{symbol} | {shown} | {span} | {meaning} |"


def test_the_table_of_settings_is_the_codes():
    assert "\n" + "\n".join(settings_table()) + "\n\n" in (ROOT / "docs/settings.md").read_text(encoding="utf-8")


def test_every_page_is_listed_by_one_of_the_four_that_the_readme_links_to():
    def linked(page):
        return set(re.findall(r"\]\((?:docs/)?([\w-]+\.md)", page.read_text("utf-8")))

    four = linked(ROOT / "README.md")
    listed = four.union(*(linked(ROOT / "docs" / name) for name in four))
    assert len(four) == 4 and {page.name for page in PAGES[1:]} <= listed


if __name__ == "__main__":
    print(*settings_table(), sep="\n")
