"""What an opened table or decoder holds and answers, as plain values that JSON can keep."""

import numpy as np
from sklearn.pipeline import Pipeline

ANSWERS = ["predict", "predict_proba", "decision_function", "class_errors", "selected_features"]
ANSWERS += ["transform", "hidden", "encode", "reconstruct"]


def table_contents(table):
    """Return each column's kind and values. An empty number is None."""
    return {
        name: {
            "kind": column.dtype.kind,
            "values": column.astype(object).where(column.notna(), None).tolist(),
        }
        for name, column in table.items()
    }


def held(thing, route=()):
    """Yield each value inside an object, private ones too, with the steps that lead to it."""
    if isinstance(thing, np.ndarray | np.generic) and thing.dtype != object:
        yield route, thing.tolist()
    elif thing is None or isinstance(thing, str | int | float):
        yield route, thing
    elif isinstance(thing, dict):
        for key, value in thing.items():
            yield from held(value, (*route, [np.asarray(key).item()]))
    elif type(thing) in (list, tuple, np.ndarray):
        for number, value in enumerate(thing):
            yield from held(value, (*route, [number]))
    else:
        yield (*route, "__class__", "__name__"), type(thing).__name__
        for name in getattr(thing, "_fields", None) or getattr(thing, "__dict__", ()):
            yield from held(getattr(thing, name), (*route, name))


def follow(thing, route):
    """Return the value that a route from `held` leads to: ``"a"`` is ``.a``; ``[0]``, ``[0]``."""
    for step in route:
        thing = getattr(thing, step) if isinstance(step, str) else thing[step[0]]
    return thing


def answers(decoder, recording):
    """Return the decoder's table, and the output of each method of each of our steps."""
    found = {name: column.tolist() for name, column in decoder.predict(recording).items()}
    X, model = decoder.epochs(recording).get_data(), decoder.model
    steps = [step for _, step in model.steps] if isinstance(model, Pipeline) else [model]
    for step in steps:
        if type(step).__module__.startswith("mibci_helpers"):
            for method in ANSWERS:
                if hasattr(step, method):
                    found[f"{type(step).__name__}.{method}"] = getattr(step, method)(X)
        if step is not steps[-1]:
            X = step.transform(X)
    return {name: np.asarray(value).tolist() for name, value in found.items()}
