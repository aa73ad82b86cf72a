"""Every released command, flag and environment variable is still understood."""

import pytest

from mibci_helpers.sweeps.plans import experiments
from released import each, interface


@pytest.mark.parametrize(("release", "command"), each(lambda one: one.interface["commands"]))
def test_a_command_keeps_its_flags(release, command):
    then, now = release.interface["commands"][command], interface.commands()[command]
    assert set(then) - set(now) == set()
    assert [flag for flag in now if now[flag]["required"] and flag not in then] == []
    for flag, old in then.items():
        new = now[flag]
        if old["required"] and new["values"] == "?":  # It may be left out, which no old call does.
            new = new | {"values": 1, "default": old["default"]}
        for key in ("values", "repeats", "default"):
            assert new[key] == old[key], f"{flag}: {key}"
        assert new["required"] <= old["required"], flag
        if new["choices"]:
            assert old["choices"] and set(old["choices"]) <= set(new["choices"]), flag


def test_the_environment_variables_are_still_read(release):
    assert set(release.interface["variables"]) - set(interface.variables()) == set()


@pytest.mark.parametrize(("release", "chapter"), each(lambda one: one.interface["experiments"]))
def test_reproduce_still_knows_its_experiments_by_name(release, chapter):
    then = release.interface["experiments"][chapter]
    assert set(then) - {one.name for one in experiments(chapter)} == set()
