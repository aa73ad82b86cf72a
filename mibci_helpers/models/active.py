"""An ELM that chooses which samples to have labelled."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit
from sklearn.base import ClassifierMixin, clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_array, check_is_fitted

from mibci_helpers.errors import MibciError, unknown
from mibci_helpers.features.base import Estimator
from mibci_helpers.features.checks import check_number
from mibci_helpers.models import elm
from mibci_helpers.models.queries import STRATEGIES, Array, Query, select_batch

Labels = Mapping[int, Any] | Sequence[Any] | NDArray[Any]


@dataclass(repr=False, eq=False)
class ActiveLearner(ClassifierMixin, Estimator):
    """Pool-based active learning with an ELM (She et al. 2020).

    The learner sees every sample of the pool, but only the labels it is given. Features are
    scaled to [-1, 1] over the whole pool, and c is chosen anew by leave-one-out in every round.

    Parameters
    ----------
    strategy : {"D-AL-ELM", "AL-ELM", "ELM-Entropy", "PL-ELM"}
        See :func:`~mibci_helpers.models.queries.select_batch`.
    batch_size : int
        Samples to ask for at a time: the paper's m.
    n_candidates : int, optional
        Uncertain samples that D-AL-ELM chooses among: the paper's h, by default 5 m.
    tradeoff : float in [0, 1]
        The paper's lambda: the weight of uncertainty against diversity.
    n_hidden : int
        The paper's M.
    transformer : transformer, optional
        Turns samples into features, as ``CSP(shrinkage="auto")`` does trials. It is fitted
        again, to the labelled samples alone, whenever labels are added.
    random_state : int, RandomState or None

    Attributes
    ----------
    classes_ : array, shape (n_classes,)
        The classes among the labels so far.
    labels_ : dict
        The label of each labelled row of the pool.
    beta_ : array, shape (n_hidden, n_classes)
    c_ : float

    Examples
    --------
    >>> trials = np.random.default_rng(0).normal(size=(40, 3))
    >>> labels = {0: "left", 1: "right", 2: "left", 3: "right"}
    >>> ActiveLearner(batch_size=5, random_state=0).query(trials, labels).indices.shape
    (5,)
    """

    strategy: str = "D-AL-ELM"
    _: KW_ONLY
    batch_size: int = 10
    n_candidates: int | None = None
    tradeoff: float = 0.5
    n_hidden: int = 100
    transformer: Any = None
    random_state: Any = None

    def query(self, X: ArrayLike, y: Labels) -> Query:
        """Learn from the labels so far, and return the rows of ``X`` to label next."""
        return self.fit(X, y).next_batch()

    def fit(self, X: ArrayLike, y: Labels) -> Self:
        """Take a pool and the labels known so far.

        Parameters
        ----------
        X : array, shape (n_samples, ...)
        y : mapping or sequence
            Labels by row number; or one entry for each row, None or NaN where it is unlabelled.
        """
        self._check_parameters()
        self._pool = check_array(X, allow_nd=self.transformer is not None, dtype=float)
        if not isinstance(y, Mapping):
            if len(y) != len(self._pool):
                raise MibciError(
                    f"There are {len(self._pool)} samples but {len(y)} labels. Give None for each "
                    "unlabelled sample, or a dictionary from row numbers to labels."
                )
            y = {row: label for row, label in enumerate(y) if not pd.isna(label)}
        self._seed = check_random_state(self.random_state).randint(2**31 - 1)
        return self._learn(dict(y), embed=True)

    def teach(self, labels: Mapping[int, Any]) -> Self:
        """Add labels by row number. Without a transformer, only the read-out is solved again."""
        check_is_fitted(self)
        return self._learn({**self.labels_, **labels}, embed=self.transformer is not None)

    def next_batch(self) -> Query:
        """Return the rows of the pool to label next; none once all are labelled."""
        check_is_fitted(self)
        labelled = np.zeros(len(self._pool), dtype=bool)
        labelled[list(self.labels_)] = True
        return select_batch(
            self.strategy,
            elm.probabilities(self._hidden @ self.beta_),
            self._features,
            labelled,
            self.batch_size,
            n_candidates=self.n_candidates,
            tradeoff=self.tradeoff,
            random_state=self._seed + len(self.labels_),
        )

    def hidden(self, X: ArrayLike) -> Array:
        """Return the hidden layer's output for new samples, shape (n_samples, n_hidden)."""
        check_is_fitted(self)
        features = check_array(X if self.transformer is None else self.transformer_.transform(X))
        if features.shape[1] != len(self.weights_):
            raise MibciError(
                f"X has {features.shape[1]} features, but the pool has {len(self.weights_)}. "
                "Prepare all samples in the same way."
            )
        return expit((features - self.centre_) / self.scale_ @ self.weights_ + self.biases_)

    def predict_proba(self, X: ArrayLike) -> Array:
        """Return the paper's class probabilities. They rank samples but are not calibrated."""
        return elm.probabilities(self.hidden(X) @ self.beta_)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Return the class with the largest output."""
        outputs = self.hidden(X) @ self.beta_
        return self.classes_[outputs.argmax(axis=1)]

    def _learn(self, labels: dict[Any, Any], embed: bool) -> Self:
        rows = np.array(sorted(labels))
        if len(set(labels.values())) < 2:
            raise MibciError("Label at least one sample of each of two classes before asking.")
        if rows.dtype.kind not in "iu" or rows[0] < 0 or rows[-1] >= len(self._pool):
            raise MibciError(f"Labels must be keyed by row numbers, 0 to {len(self._pool) - 1}.")
        known = np.array([labels[row] for row in rows])
        if embed:
            features = self._pool
            if self.transformer is not None:
                self.transformer_ = clone(self.transformer).fit(self._pool[rows], known)
                features = self.transformer_.transform(self._pool)
            self.centre_, self.scale_ = elm.unit_range(features)
            self._features = (features - self.centre_) / self.scale_
            self.weights_, self.biases_ = elm.random_layer(
                features.shape[1], self.n_hidden, self._seed
            )
            self._hidden = expit(self._features @ self.weights_ + self.biases_)
        self.labels_ = labels
        self.classes_, codes = np.unique(known, return_inverse=True)
        targets = elm.encode_targets(codes, len(self.classes_))
        self.beta_, self.c_, _ = elm.fit_readout(self._hidden[rows], targets)
        return self

    def _check_parameters(self) -> None:
        if self.strategy not in STRATEGIES:
            raise unknown("strategy", self.strategy, STRATEGIES)
        check_number("batch_size", self.batch_size, 1, whole=True)
        check_number("n_hidden", self.n_hidden, 1, whole=True)
        if self.n_candidates is not None:
            name = "n_candidates, among which a batch is chosen,"
            check_number(name, self.n_candidates, self.batch_size, whole=True)
        if not 0 <= self.tradeoff <= 1:
            raise MibciError(f"tradeoff must lie between 0 and 1; got {self.tradeoff!r}.")
