"""How Sphinx makes the manual's site from the README and the pages beside this folder. `make docs` runs it."""

import re
import shutil
from pathlib import Path

import interbank

ROOT = Path(__file__).parents[2]

project = html_title = "interbank"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md"]
root_doc = "README"
html_theme = "furo"
html_copy_source = html_show_copyright = False
myst_heading_anchors = 4
default_role = "code"  # Docstrings put names in single backticks.
autodoc_member_order = "bysource"
autodoc_typehints = "none"


def contents(page):
    """The pages that the first table of this one lists, for the side bar."""
    table = re.search(r"(^\|.*\n)+", page, re.M)[0]
    pages = "\n".join(f"{name} <{file}>" for name, file in re.findall(r"\[(.+?)\]\((.+?)\.md\)", table))
    yield f"```{{toctree}}\n:hidden:\n\n{pages}\n```"


def examples(page):
    """Each file that the page names, with what it prints."""
    for name in re.findall(r"^\| `(\w+)\.py`", page, re.M):
        source = (ROOT / f"examples/{name}.py").read_text(encoding="utf-8")
        printed = (ROOT / f"examples/output/{name}.txt").read_text(encoding="utf-8")
        yield f"## {name}.py\n\n```python\n{source}```\n\nIt prints:\n\n```text\n{printed}```"


def reference(page):
    """Its pages, and then each public name with its docstring."""
    yield from (*contents(page), "## Docstrings")
    for name in interbank.__all__:
        member = getattr(interbank, name)
        if isinstance(member, type):
            directive = f".. autoclass:: interbank.{name}\n   :members:"
        elif callable(member):
            directive = f".. autofunction:: interbank.{name}"
        else:
            directive = f".. automodule:: interbank.{name}\n   :members:"
        yield f"### {name}\n\n```{{eval-rst}}\n{directive}\n```"


ADDED = dict.fromkeys(("README", "docs/guides", "docs/model"), contents)
ADDED |= {"docs/examples": examples, "docs/reference": reference}


def add_to_page(app, page, source):
    source[0] = re.sub(r"```(output|csv)\n", "```text\n", source[0])
    # The search splits a flag into common words. A paragraph that starts with one is indexed under the whole of it.
    source[0] = re.sub(r"\n\n(?=`(--[a-z-]+))", r"\n\n```{index} ! \1\n```\n\n", source[0])
    if page in ADDED:
        source[0] = "\n\n".join([source[0], *ADDED[page](source[0])]) + "\n"


def add_front_page(app, error):
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_to_page)
    app.connect("build-finished", add_front_page)
