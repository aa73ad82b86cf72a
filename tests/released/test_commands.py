"""Every released command, flag and environment variable is still understood."""

import json

import pytest

from released import FIXTURES, interface

THEN = json.loads((FIXTURES / "interface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("command", THEN["commands"])
def test_a_command_keeps_its_flags(command):
    then, now = THEN["commands"][command], interface.commands()[command]
    assert set(then) - set(now) == set()
    assert [flag for flag in now if now[flag]["required"] and flag not in then] == []
    for flag, old in then.items():
        new = now[flag]
        for key in ("values", "repeats", "default"):
            assert new[key] == old[key], f"{flag}: {key}"
        assert new["required"] <= old["required"], flag
        if new["choices"]:
            assert old["choices"] and set(old["choices"]) <= set(new["choices"]), flag


def test_the_environment_variables_are_still_read():
    assert set(THEN["variables"]) - set(interface.variables()) == set()
