"""Replacing a file."""

import errno
import os

import interbank

SMALL = interbank.Config(banks=3, days=5)


def test_a_rename_is_tried_again_while_a_scanner_holds_the_file(tmp_path, monkeypatch):
    replace, tries = os.replace, []

    def held(source, target):
        if tries.append(source) or len(tries) % 3:
            raise PermissionError(errno.EACCES, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    assert interbank.simulate(SMALL, tmp_path / "run").audit().complete and len(tries) > 9
