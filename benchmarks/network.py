"""The two papers' networks: our way of training them against the literal one, and memory.

Run with ``python benchmarks/network.py``. It takes a few minutes.
"""

import os
from functools import partial

os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np
import psutil
from timing import best_time, report

from mibci_helpers import NetworkClassifier, load_keras
from mibci_helpers.chapter import borrow
from mibci_helpers.models.shortcuts import forward_pass
from mibci_helpers.models.training import Trainer

keras = load_keras()
rng = np.random.default_rng(0)
miao, ortiz = borrow("spatial-frequency-cnn", keras=keras), borrow("bss-cwt-cnn", keras=keras)


def small_network() -> None:
    """Time 1600 full-batch steps, graph tracing included, then watch memory over 100 fits."""
    X, y = rng.standard_normal((260, 49, 10), dtype=np.float32), np.arange(260) % 2
    model = NetworkClassifier(miao.five_layer_cnn, epochs=1600, random_state=0)
    # TensorFlow's start-up is charged to neither side. Another shape shares no graph with ours.
    NetworkClassifier(miao.five_layer_cnn, epochs=1).fit(X[:, :20], y)
    ours = best_time(partial(model.fit, X, y), repeats=1)
    plain = partial(miao.five_layer_cnn((49, 10), 2).fit, batch_size=260, epochs=1600, verbose=0)
    theirs = best_time(partial(plain, X, np.eye(2)[y]), repeats=1)
    report("1600 steps on 260 x 49 x 10, against a plain fit", ours, theirs, 10)

    megabytes = []
    for _ in range(110):
        model.set_params(epochs=5).fit(X, y).predict(X)
        megabytes.append(psutil.Process().memory_info().rss / 1e6)
    print(f"Memory over 100 fits, after 10: {megabytes[9]:.0f} MB, then {megabytes[-1]:.0f} MB")


def layer_order() -> None:
    """Time Table 1's network as the chapter trains it, and in Keras as the paper prints it."""
    import tensorflow as tf

    X, y = rng.standard_normal((16, 128, 256), dtype=np.float32), np.eye(2)[np.arange(16) % 2]
    ours = ortiz.cnn((128, 256), 2, ortiz.UNITS["table-1"])
    layers = [type(layer).from_config(layer.get_config()) for layer in ours.layers]
    for k in (2, 5):
        layers[k], layers[k + 1] = layers[k + 1], layers[k]
    literal = keras.Sequential([keras.Input((128, 256)), *layers])
    literal.set_weights(ours.get_weights())
    assert np.array_equal(ours(X), literal(X))
    assert np.allclose(forward_pass(tf, ours)(X, training=False), literal(X), atol=1e-5)
    for model in (ours, literal):
        model.compile(optimizer="adam", loss="categorical_crossentropy")
    reordered, theirs = (best_time(partial(m.train_on_batch, X, y), 6) for m in (ours, literal))
    fast = best_time(partial(Trainer(tf, ours, (128, 256), 2).step, X, y.argmax(axis=1)), 6)
    report("A step of Table 1's network on 16 images, equal outputs", fast, theirs, 1.5)
    print(f"Pooling before the ReLU, with no other shortcut: {theirs / reordered:.1f}x")


if __name__ == "__main__":
    small_network()
    layer_order()
