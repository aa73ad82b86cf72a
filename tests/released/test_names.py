"""Every released name is at its old address, and takes the calls that it took."""

import inspect
from importlib import import_module

import pytest

from mibci_helpers._released import STUDY_MEMBERS
from mibci_helpers.chapter import Lesson, Study
from released import each, interface
from released.interface import arguments, broken_calls

#: Still importable, but off the API page: a check of parameters, listed only because of its file.
UNLISTED = {"mibci_helpers.features.fddl.check_number"}
#: scikit-learn's own parent of `BaseEstimator`, which its older versions lack.
NOT_OURS = ["ReprHTMLMixin"]


def class_faults(cls, old):
    faults = broken_calls(old["arguments"], arguments(cls)) if old["arguments"] else []
    bases = [base.__name__ for base in cls.__mro__] + NOT_OURS
    faults += [f"is no longer a {base}" for base in old["bases"] if base not in bases]
    if "tuple" in old["bases"] and len(arguments(cls)) != len(old["arguments"]):
        faults.append("no longer unpacks into as many values")
    if cls is Lesson:  # no longer a Study, though it answers as one: see the test below
        faults.remove("is no longer a Study")
        old = old | {"members": {n: w for n, w in old["members"].items() if n not in STUDY_MEMBERS}}
        old["attributes"] = set(old["attributes"]) - set(STUDY_MEMBERS)
    kept = {*dir(cls), *interface.attributes(cls)}
    faults += [f"lost .{name}" for name in {*old["members"], *old["attributes"]} - kept]
    for name, words in old["members"].items():
        if words is not None and name in kept:
            changes = broken_calls(words, arguments(getattr(cls, name)))
            faults += [f".{name} {change}" for change in changes]
    return faults


def faults(module, name, old):
    if not hasattr(module, name):
        return ["is gone"]
    thing = getattr(module, name)
    if isinstance(old, dict):
        return class_faults(thing, old) if inspect.isclass(thing) else ["is no longer a class"]
    return [] if old is None else broken_calls(old, arguments(thing))


@pytest.mark.parametrize(("release", "address"), each(lambda one: one.interface["modules"]))
def test_a_module_keeps_its_names_and_their_arguments(release, address):
    module, names = import_module(address), release.interface["modules"][address]
    found = [
        f"{name} {fault}" for name, old in names.items() for fault in faults(module, name, old)
    ]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(("release", "address"), each(lambda one: one.interface["__all__"]))
def test_a_star_import_gives_what_it_gave(release, address):
    scope = {}
    exec(f"from {address} import *", scope)
    assert set(release.interface["__all__"][address]) - set(scope) == set()


def test_a_lesson_still_answers_as_the_study_that_it_was():
    lesson, study = Lesson("template", "simulated"), Study("template", "simulated")
    assert not {"record", "budget", "_rows"} & set(dir(lesson))
    for page in (lesson, study):
        page.epochs()
        page.record("Mine", "clean", 0.5, 10)
        page.save()
    assert len(lesson.results) == 1 and lesson.results.equals(study.results)
    assert (lesson.budget, lesson.by_budget(1, 2, 3), lesson.reading) == ("quick", 2, "")
    assert all(hasattr(lesson, name) for name in STUDY_MEMBERS) and not hasattr(lesson, "recrod")


def test_the_builders_old_names_still_fill_a_page():
    from mibci_helpers.site.pages import fill, generators

    parts = generators(["active-elm"], {"active-elm": 12.0}, {}, "The commands.")
    page = fill("\n".join(f"<!-- mibci: {name} -->" for name in parts), parts)
    for text in ('class="scoreboard', "(../papers/active-elm.ipynb) | 12 s |", "The commands."):
        assert text in page


def test_the_api_page_still_documents_its_names(release):
    def named(entries):
        return {f"{home}.{name}": getattr(import_module(home), name) for home, name in entries}

    now = list(named(interface.api_page()).values())
    then = named(release.interface["api_page"])
    lost = {name for name, thing in then.items() if thing not in now}
    assert lost - UNLISTED == set()


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ("a b=1 d=3 * c=2 e=4 **rest", None),
        ("a=0 b=1 c=2 **rest", None),
        ("b=1 a=0 * c=2 **rest", "by position"),
        ("a * b=1 c=2 **rest", "by position"),
        ("a b=1 **rest", "lost the argument c"),
        ("a b=2 * c=2 **rest", "had b=1, and now 2"),
        ("a b * c=2 **rest", "no default"),
        ("a b=1 * c=2 d **rest", "now requires d"),
        ("a b=1 * c=2", "**kwargs"),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(new, fault):
    found = broken_calls(arguments(lambda a, b=1, *, c=2, **rest: None), new.split())
    assert (len(found) == 1 and fault in found[0]) if fault else found == []
