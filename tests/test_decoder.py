import importlib
import os
import pickle
import pkgutil
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
import skops
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mibci_helpers as ours
from mibci_helpers import CSP, DataError, ELMClassifier, MibciError, load_epochs, simulate
from mibci_helpers.decoder import TRUSTED, Decoder
from mibci_helpers.decoder_file import _skops
from mibci_helpers.features.fddl import SampleScaler

skops_io = _skops()  # a plain import fails on scikit-learn 1.6
CODES = {"left_hand": 1, "right_hand": 2}


def csp_lda():
    return make_pipeline(CSP(2), LinearDiscriminantAnalysis())


def write(raw, folder, name="new"):
    raw.save(path := folder / f"{name}_raw.fif", verbose="error")
    return path


@pytest.fixture(scope="module")
def runs():
    runs = simulate(1, n_trials=15, n_runs=2, n_sessions=1, classes=list(CODES), erd=0.9).runs
    for run in runs:
        run.annotations.rename({name: str(code) for name, code in CODES.items()})
    return runs


@pytest.fixture(scope="module")
def files(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    return write(runs[0], folder, "calibration"), write(runs[1], folder)


@pytest.fixture(scope="module")
def decoder(files):
    return Decoder.train(csp_lda(), files[0], CODES, band=(9, 28), window=(1, 3), note="simulated")


def test_predicts_as_the_same_steps_do_by_hand(decoder, files, runs):
    old, new = (load_epochs(file, classes=CODES, band=(9, 28), window=(1, 3)) for file in files)
    model = csp_lda().fit(old.get_data(), old.metadata["label"])
    table = decoder.predict(files[1])
    np.testing.assert_allclose(
        table[["p_left_hand", "p_right_hand"]], model.predict_proba(new.get_data())
    )
    np.testing.assert_allclose(table["seconds"], runs[1].annotations.onset, atol=0.01)
    assert (table["predicted"] == table["label"]).mean() > 0.8


@pytest.mark.parametrize(
    "classifier",
    [LinearDiscriminantAnalysis(), ELMClassifier(n_hidden=20, random_state=0), RidgeClassifier()],
)
def test_survives_saving(classifier, files, tmp_path):
    model = make_pipeline(CSP(2), classifier)
    decoder = Decoder.train(model, files[0], CODES, channels=["c4", "C3", "Cz"], note="é")
    assert not hasattr(model[0], "filters_")
    decoder.save(tmp_path / "d.skops")
    loaded = Decoder.load(tmp_path / "d.skops")
    assert (loaded.channels, loaded.note) == (["C4", "C3", "Cz"], "é")
    pd.testing.assert_frame_equal(loaded.predict(files[1]), decoder.predict(files[1]))
    assert "schema.json" in zipfile.ZipFile(tmp_path / "d.skops").namelist()


EVERY_KIND = {
    "adaptive": ours.AdaptiveClassifier(),
    "active": ours.ActiveLearner(transformer=CSP(2), n_hidden=10, random_state=0),
    "fbcsp": ours.FBCSP(160, [(8, 12), (18, 26)]),
    "sfbcsp": ours.SFBCSP(160, [(8, 12), (18, 26)], cv=3),
    "tangent bank": ours.TangentBankClassifier(160),
    "fddl": make_pipeline(CSP(2), ours.FDDLClassifier(3, max_iter=2, random_state=0)),
    "fddl-elm": make_pipeline(CSP(2), ours.FDDLELM(3, n_hidden=[10, 20], max_iter=2)),
    "codes": make_pipeline(CSP(2), SampleScaler(), ours.FDDL(3, max_iter=2), RidgeClassifier()),
    "helm": make_pipeline(CSP(2), ours.HELMClassifier((10,), n_hidden=10, random_state=0)),
    "pyriemann": make_pipeline(Covariances("oas"), TangentSpace(), RidgeClassifier()),
}


@pytest.mark.parametrize("kind", EVERY_KIND)
def test_every_kind_of_model_is_saved_and_loaded_unasked(kind, files, tmp_path):
    channels = ["C3", "Cz", "C4", "CP3", "CP4"]
    decoder = Decoder.train(EVERY_KIND[kind], files[0], CODES, channels=channels, causal=True)
    decoder.save(tmp_path / "d.skops")
    loaded = Decoder.load(tmp_path / "d.skops")
    assert (loaded.causal, loaded.amplitude) == (True, decoder.amplitude)
    pd.testing.assert_frame_equal(loaded.predict(files[1]), decoder.predict(files[1]))


def test_no_estimator_but_the_network_is_missing_from_the_trusted():
    found = set()
    for folder in ("features", "models"):
        package = importlib.import_module(f"mibci_helpers.{folder}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            for name, member in vars(importlib.import_module(module.name)).items():
                is_estimator = isinstance(member, type) and issubclass(member, BaseEstimator)
                is_estimator = is_estimator and hasattr(member, "fit")  # or it is only a base
                if is_estimator and member.__module__ == module.name and name[0] != "_":
                    found.add(f"{module.name}.{name}")
    assert found - set(TRUSTED) == {"mibci_helpers.models.network.NetworkClassifier"}


def test_format_1_is_read_and_saved_again_with_nothing_lost(decoder, files, tmp_path):
    names = ["model", "classes", "channels", "sfreq", "band", "window", "note"]
    old = {"format_version": 1} | {name: getattr(decoder, name) for name in names}
    skops.io.dump(old, tmp_path / "old.skops")
    loaded = Decoder.load(tmp_path / "old.skops")
    pd.testing.assert_frame_equal(loaded.predict(files[1]), decoder.predict(files[1]))
    loaded.save(tmp_path / "new.skops")
    written = skops.io.load(tmp_path / "new.skops", trusted=list(TRUSTED))
    assert written.keys() > old.keys() and written["format_version"] == 2
    again = Decoder.load(tmp_path / "new.skops")
    pd.testing.assert_frame_equal(again.predict(files[1]), decoder.predict(files[1]))


def test_an_estimator_saved_before_it_gained_a_parameter_prints_and_clones(files, tmp_path):
    model = make_pipeline(CSP(2), RidgeClassifier(alpha=3.0))
    decoder = Decoder.train(model, files[0], CODES)
    before = decoder.predict(files[1])
    del decoder.model[1].positive  # as if an older scikit-learn had written it
    decoder.save(tmp_path / "old.skops")

    loaded = Decoder.load(tmp_path / "old.skops")
    assert "RidgeClassifier(alpha=3.0)" in repr(loaded)
    assert clone(loaded.model)[1].get_params() == model[1].get_params()
    pd.testing.assert_frame_equal(loaded.predict(files[1]), before)


def test_an_adaptive_decoder_follows_a_recording_only_when_asked(decoder, files):
    adaptive = Decoder.train(ours.AdaptiveClassifier(), files[0], CODES)
    X, columns = adaptive.epochs(files[1]).get_data(), adaptive.probability_columns
    assert np.allclose(adaptive.predict(files[1])[columns], adaptive.model.predict_proba(X))
    following = adaptive.predict(files[1], adapt=True)
    assert np.allclose(following[columns], adaptive.model.predict_proba_online(X))
    with pytest.raises(MibciError, match="does not adapt"):
        decoder.predict(files[1], adapt=True)


def test_a_pipeline_may_have_steps_that_learn_nothing(files):
    class LogPower(BaseEstimator):
        def fit(self, X, y):
            return self

        def transform(self, X):
            return np.log(X.var(axis=-1))

    model = make_pipeline("passthrough", LogPower(), LinearDiscriminantAnalysis())
    decoder = Decoder.train(model, files[0], CODES, channels=["C3", "C4"])
    expected = decoder.model.predict(decoder.epochs(files[1]).get_data())
    assert list(decoder.predict(files[1])["predicted"]) == list(expected)


def test_channel_order_and_sampling_rate_do_not_matter(decoder, files, runs, tmp_path):
    changed = runs[1].copy().reorder_channels(runs[1].ch_names[::-1]).resample(320, verbose="error")
    expected, found = (decoder.epochs(file) for file in (files[1], write(changed, tmp_path)))
    assert found.ch_names == expected.ch_names
    assert np.corrcoef(found.get_data().ravel(), expected.get_data().ravel())[0, 1] > 0.99


def test_decodes_a_run_without_labels(decoder, files, runs, tmp_path):
    blind = runs[1].copy()
    blind.annotations.rename({"1": "783", "2": "783"})
    table = decoder.predict(write(blind, tmp_path), {"unknown": 783})
    assert set(table["label"]) == {"unknown"}
    assert list(table["predicted"]) == list(decoder.predict(files[1])["predicted"])


def test_names_a_missing_channel(decoder, runs, tmp_path):
    with pytest.raises(MibciError, match="no channel C3"):
        decoder.predict(write(runs[1].copy().drop_channels("C3"), tmp_path))


def test_needs_two_classes(files):
    with pytest.raises(MibciError, match="two or more classes"):
        Decoder.train(csp_lda(), files[0], {"left_hand": 1})


def test_overwrites_only_when_told(decoder, tmp_path):
    (path := tmp_path / "d.skops").write_text("earlier work")
    with pytest.raises(MibciError, match="overwrite=True"):
        decoder.save(path)
    assert path.read_text() == "earlier work"
    decoder.save(path, overwrite=True)
    assert Decoder.load(path).window == (1, 3)


def test_refuses_to_save_what_could_not_be_loaded(files, tmp_path):
    model = make_pipeline(FunctionTransformer(lambda X: X.std(axis=-1)), RidgeClassifier())
    with pytest.raises(MibciError, match="lambda"):
        Decoder.train(model, files[0], CODES).save(tmp_path / "d.skops")
    assert not list(tmp_path.iterdir())


def test_unfamiliar_code_must_be_trusted(files, tmp_path):
    model = make_pipeline(CSP(2), FunctionTransformer(np.nan_to_num), RidgeClassifier())
    Decoder.train(model, files[0], CODES).save(path := tmp_path / "d.skops")
    with pytest.raises(DataError, match="not loaded.*nan_to_num"):
        Decoder.load(path)
    assert Decoder.load(path, trusted=skops_io.get_untrusted_types(file=path)).sfreq == 160


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no file"),
        (b"", "empty"),
        (pickle.dumps({"model": 1}), "not a saved decoder"),
        (skops_io.dumps(RidgeClassifier()), "not a saved decoder"),
        (skops_io.dumps({"format_version": 1}), "not a saved decoder"),
        (skops_io.dumps({"format_version": 4}), "Upgrade"),
    ],
    ids=["missing", "empty", "pickle", "bare model", "incomplete", "newer"],
)
def test_explains_a_wrong_file(content, message, tmp_path):
    if content is not None:
        (tmp_path / "d.skops").write_bytes(content)
    with pytest.raises(DataError, match=message):
        Decoder.load(tmp_path / "d.skops")


def test_a_skops_that_could_run_a_files_code_opens_none(decoder, monkeypatch, tmp_path):
    decoder.save(tmp_path / "d.skops")
    monkeypatch.setattr(skops, "__version__", "0.12.0")
    with pytest.raises(MibciError, match="--upgrade skops"):
        Decoder.load(tmp_path / "d.skops")
    monkeypatch.setattr(skops, "__version__", "0.13.0")
    assert Decoder.load(tmp_path / "d.skops").channels == decoder.channels


def test_says_how_to_get_skops(decoder, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "skops.io", None)
    with pytest.raises(MibciError, match="pip install skops"):
        decoder.save(tmp_path / "d.skops")


@pytest.mark.parametrize("before", [None, "0"])
def test_old_scikit_learn_gets_its_variable_only_while_skops_is_imported(before, monkeypatch):
    def as_on_scikit_learn_1_6(name):
        if os.environ.get("SCIPY_ARRAY_API") != "1":
            raise RuntimeError("Please set the SCIPY_ARRAY_API=1 environment variable")
        return sys.modules[name]

    monkeypatch.setattr("mibci_helpers.decoder_file.import_module", as_on_scikit_learn_1_6)
    monkeypatch.delenv("SCIPY_ARRAY_API", raising=False)
    if before:
        monkeypatch.setenv("SCIPY_ARRAY_API", before)
    assert _skops() is skops_io
    assert os.environ.get("SCIPY_ARRAY_API") == before
