"""Each public name can be used from its docstring alone."""

import doctest
import inspect
import pathlib

import polars as pl
import pytest

import interbank

CLASSES = (interbank.Config, interbank.Run, interbank.LiveMarket, interbank.Simulation)
PUBLIC = {
    **{name: getattr(interbank, name) for name in interbank.__all__},
    **{f"figures.{name}": getattr(interbank.figures, name) for name in interbank.figures.__all__},
    **{
        f"{each.__name__}.{name}": getattr(each, name)
        for each in CLASSES
        for name, member in vars(each).items()
        if not name.startswith("_") and not inspect.ismemberdescriptor(member)
    },
}


@pytest.fixture(scope="module")
def notebook():
    config = interbank.Config(banks=10, days=100)
    runs = interbank.sweep(config, {"outflow_rate": [0.3, 0.5]}, runs=2, workers=1)
    live = interbank.start(config)
    live.advance(60)
    names = {"run": interbank.simulate(config), "runs": runs, "live": live, "market": live.market}
    return {"interbank": interbank, "pl": pl, "pathlib": pathlib, **names}


@pytest.mark.parametrize("name", PUBLIC)
def test_it_names_its_arguments_and_its_example_runs(name, notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    member = PUBLIC[name]
    text = inspect.getdoc(member)
    if callable(member) and not (inspect.isclass(member) and issubclass(member, (BaseException, *CLASSES))):
        assert [
            each for each in inspect.signature(member).parameters if each != "self" and f"`{each}`" not in text
        ] == []

    example = doctest.DocTestParser().get_doctest(text, notebook, name, None, 0)
    outcome = doctest.DocTestRunner().run(example, clear_globs=False)
    assert outcome.attempted and not outcome.failed
    if "process" in example.globs:
        config = interbank.Config.preset("gilts") if "market.funds" in text else notebook["run"].config
        assert interbank.simulate(config, processes=[example.globs["process"]]).complete
