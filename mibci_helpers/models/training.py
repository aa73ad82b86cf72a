"""The traced training loop behind :class:`~mibci_helpers.models.network.NetworkClassifier`.

For a small network, ``keras.Model.fit`` spends nearly all its time outside the arithmetic: it
rebuilds an iterator every epoch and traces a new graph for every model. Here full-batch epochs
run inside one graph, and models of the same architecture share that graph. TensorFlow is passed
in as an argument, so this module can be imported without it.
"""

import json
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mibci_helpers.errors import MibciError
from mibci_helpers.models.shortcuts import forward_pass

COLUMNS = ("loss", "accuracy", "val_loss", "val_accuracy")
"""What is recorded for each epoch, in the order of the columns that :class:`Trainer` returns."""

_TINY = 1e-7  # the floor that Keras puts under a probability before taking its logarithm
_MAX_SHARED_PARAMETERS = 2_000_000  # beyond this, a spare copy costs more than tracing again
_MAX_SHARED_TRAINERS = 8
_EPOCHS_PER_CALL = 200  # how often full-batch training returns, for progress and Ctrl-C
_shared: OrderedDict[str, "Trainer"] = OrderedDict()


class Trainer:
    """Graphs that train and score one compiled Keras model, for batches of any size.

    Parameters
    ----------
    tf : module
        TensorFlow.
    model : keras.Model
        Compiled, with its optimiser built.
    input_shape : tuple of int
        Shape of one sample.
    n_classes : int
        Width of the model's softmax output.
    """

    def __init__(self, tf: Any, model: Any, input_shape: tuple[int, ...], n_classes: int) -> None:
        self.tf, self.model, self.n_classes = tf, model, n_classes
        self._batch = (tf.TensorSpec((None, *input_shape)), tf.TensorSpec((None,), tf.int32))
        self._graphs: dict[str, Any] = {}
        self._forward = forward_pass(tf, model)

    def step(self, X: NDArray, y: NDArray) -> NDArray:
        """Take one gradient step, and return the batch's loss and accuracy before it."""
        return self._graph("step", self._step, *self._batch)(*self._tensors(X, y)).numpy()

    def score(self, X: NDArray, y: NDArray) -> NDArray:
        """Return the cross-entropy and accuracy of a batch, with dropout off."""
        return self._graph("score", self._score, *self._batch)(*self._tensors(X, y)).numpy()

    def full_batch(
        self,
        train: tuple[NDArray, NDArray],
        validation: tuple[NDArray, NDArray] | None,
        epochs: int,
        to_beat: tuple[float, float],
        use_accuracy: bool,
    ) -> NDArray:
        """Run full-batch epochs without returning to Python in between.

        Parameters
        ----------
        train, validation : (X, y)
            The validation data, if any, is scored after every epoch.
        epochs : int
            The most epochs to run.
        to_beat : (float, float)
            Stop after the first epoch whose (validation accuracy, minus validation loss) is
            greater than this pair, so that the caller can copy the weights.
        use_accuracy : bool
            If false, the first member of each epoch's pair counts as zero.

        Returns
        -------
        ndarray, shape (n_epochs_run, 2 or 4)
            The leading :data:`COLUMNS`.
        """
        tf = self.tf

        def loop(limit: Any, target: Any, weight: Any, x: Any, y: Any, *held_out: Any) -> Any:
            def epoch(i: Any, go_on: Any, rows: Any) -> tuple[Any, Any, Any]:
                row = self._step(x, y)
                if held_out:
                    scores = self._score(*held_out)
                    first, second = weight * scores[1], -scores[0]
                    tied = tf.equal(first, target[0])
                    go_on = ~((first > target[0]) | (tied & (second > target[1])))
                    row = tf.concat([row, scores], axis=0)
                return i + 1, go_on, rows.write(i, row)

            rows = tf.TensorArray(tf.float32, size=0, dynamic_size=True)
            return tf.while_loop(
                lambda i, go_on, _: (i < limit) & go_on,
                epoch,
                (0, True, rows),
                parallel_iterations=1,
            )[2].stack()

        arguments = [
            tf.constant(epochs, tf.int32),
            tf.constant(to_beat, tf.float32),
            tf.constant(float(use_accuracy)),
        ]
        signature = [tf.TensorSpec(argument.shape, argument.dtype) for argument in arguments]
        for data in (train,) if validation is None else (train, validation):
            arguments += self._tensors(*data)
            signature += self._batch
        return self._graph(f"loop{len(signature)}", loop, *signature)(*arguments).numpy()

    def _step(self, x: Any, y: Any) -> Any:
        tf, model = self.tf, self.model
        sparse = "sparse" in str(getattr(model.loss, "name", model.loss)).lower()
        with tf.GradientTape() as tape:
            proba = self._forward(x, training=True)
            loss = model.compute_loss(x, y if sparse else tf.one_hot(y, self.n_classes), proba)
        weights = model.trainable_weights
        model.optimizer.apply(tape.gradient(loss, weights), weights)
        return tf.stack([loss, self._accuracy(proba, y)])

    def _score(self, x: Any, y: Any) -> Any:
        tf = self.tf
        proba = self._forward(x, training=False)
        of_truth = tf.maximum(tf.gather(proba, y, batch_dims=1), _TINY)
        return tf.stack([-tf.reduce_mean(tf.math.log(of_truth)), self._accuracy(proba, y)])

    def _accuracy(self, proba: Any, y: Any) -> Any:
        tf = self.tf
        return tf.reduce_mean(tf.cast(tf.argmax(proba, 1, tf.int32) == y, tf.float32))

    def _tensors(self, X: NDArray, y: NDArray) -> list[Any]:
        constant = self.tf.constant
        return [constant(np.asarray(X, np.float32)), constant(np.asarray(y, np.int32))]

    def _graph(self, name: str, function: Any, *signature: Any) -> Any:
        if name not in self._graphs:
            traced = self.tf.function(function, autograph=False)
            self._graphs[name] = traced.get_concrete_function(*signature)
        return self._graphs[name]


def train(
    trainer: Trainer,
    data: tuple[NDArray, NDArray],
    rows: NDArray,
    validation: tuple[NDArray, NDArray] | None,
    *,
    epochs: int,
    batch_size: int | None,
    keep_best: bool,
    use_accuracy: bool,
    rng: np.random.RandomState,
    advance: Callable[[int], object],
) -> tuple[NDArray, int | None]:
    """Train on the given rows of ``data``, calling ``advance(n)`` after every ``n`` epochs.

    Returns
    -------
    history : ndarray, shape (epochs, 2 or 4)
        The leading :data:`COLUMNS`.
    best_epoch : int or None
        Counted from 1; None without validation data.
    """
    history: list[NDArray] = []
    best, best_epoch, best_weights = (-np.inf, -np.inf), None, None
    whole = (data[0][rows], data[1][rows]) if batch_size is None else data
    while len(history) < epochs:
        if batch_size is None:
            limit = min(_EPOCHS_PER_CALL, epochs - len(history))
            to_beat = best if keep_best else (np.inf, np.inf)
            new = list(trainer.full_batch(whole, validation, limit, to_beat, use_accuracy))
        else:
            scores = [_over_batches(trainer.step, data, rng.permutation(rows), batch_size)]
            if validation is not None:
                every = np.arange(len(validation[1]))
                scores.append(_over_batches(trainer.score, validation, every, batch_size))
            new = [np.concatenate(scores).astype(np.float32)]
        if not np.isfinite(new).all():
            raise MibciError(
                f"Training diverged by epoch {len(history) + len(new)}: the loss is not finite. "
                "Standardise the input or lower the learning rate."
            )
        for row in new:
            history.append(row)
            if validation is not None and (merit := (use_accuracy * row[3], -row[2])) > best:
                best, best_epoch = merit, len(history)
        if keep_best and best_epoch == len(history):
            best_weights = trainer.model.get_weights()
        advance(len(new))
    if best_weights is not None:
        trainer.model.set_weights(best_weights)
    return np.array(history, dtype=float), best_epoch


def _over_batches(
    function: Callable[[NDArray, NDArray], NDArray],
    data: tuple[NDArray, NDArray],
    rows: NDArray,
    size: int,
) -> NDArray:
    batches = [rows[start : start + size] for start in range(0, len(rows), size)]
    scores = [function(data[0][batch], data[1][batch]) for batch in batches]
    return np.average(scores, axis=0, weights=[len(batch) for batch in batches])


def shared_trainer(key: str, make: Callable[[], Trainer]) -> Trainer:
    """Return the trainer kept under ``key``, calling ``make()`` if there is none."""
    _shared[key] = _shared.pop(key) if key in _shared else make()
    while len(_shared) > _MAX_SHARED_TRAINERS:
        _shared.popitem(last=False)
    return _shared[key]


def copy_state(source: Any, target: Any) -> None:
    """Copy weights, dropout seeds and optimiser state between two models of one architecture."""
    for old, new in zip(
        target.variables + target.optimizer.variables,
        source.variables + source.optimizer.variables,
        strict=True,
    ):
        old.assign(new.value)


def architecture(model: Any) -> str | None:
    """Describe everything that a model's training graph depends on, except its layers' names.

    Returns
    -------
    str or None
        Equal for two models only if one graph can train both. None if the graph should not be
        shared: the model is large, is nested, or contains code (a ``Lambda``, a custom layer,
        loss or activation) whose behaviour its configuration does not fix.
    """
    parts = [model, model.optimizer, *model.layers]
    if (
        model.count_params() > _MAX_SHARED_PARAMETERS
        or any(not type(part).__module__.startswith("keras.") for part in parts)
        or any(hasattr(layer, "layers") for layer in model.layers)
    ):
        return None
    position = {layer.name: index for index, layer in enumerate(model.layers)}

    def anonymous(node: Any, key: str = "") -> Any:
        if isinstance(node, dict):
            custom = not (node.get("module") or "keras").startswith("keras")
            if custom or node.get("class_name") in ("Lambda", "function", "__lambda__"):
                raise NotImplementedError
            ignored = ("shared_object_id", *(() if key == "dtype" else ("name",)))
            return {
                k: anonymous(value, key if key == "dtype" else k)
                for k, value in node.items()
                if k not in ignored
            }
        if isinstance(node, list | tuple):
            return [anonymous(value, key) for value in node]
        if key in ("keras_history", "input_layers", "output_layers") and isinstance(node, str):
            return position.get(node, node)
        return node

    try:
        return json.dumps(anonymous([model.get_config(), model.get_compile_config()]))
    except (NotImplementedError, TypeError):  # holds code, or something that has no configuration
        return None
