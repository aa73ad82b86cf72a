# %% [markdown]
# # Template for a replication
#
# This page is the experiment behind [the template lesson](../course/template.py): `mibci run template`
# executes it. It runs the method as an estimator. For a real paper, put that in `mibci_helpers/models`,
# and let the lesson assert that its own code agrees with it.
#
# ## The claims

# %% tags=["hide-input"]
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from mibci_helpers.chapter import Study, say, show_claims, show_table, tables
from mibci_helpers.evaluation.papers import paper_claims
from mibci_helpers.evaluation.results import pool, select, stored_results
from mibci_helpers.evaluation.splits import clean_folds, stratified_folds
from mibci_helpers.features.csp import CSP

# %% tags=["stored", "hide-input"]
claimed = paper_claims("template")
if claimed:
    show_claims("template")
else:
    say("The answers will stand here once `book/published/` has the paper's claims.")

# %% tags=["stored", "hide-input"]
stored = select(stored_results("template"), dataset="physionet", budget="full")
leads = {
    name: tables.lead_by_subject(rows, "Log-variance+LDA", "CSP+LDA")
    for name, rows in stored.groupby("protocol")
}
if leads:
    tables.show_differences(
        leads,
        "Lead over CSP (points)",
        f"**A leak would part the two protocols.** {tables.data_note(stored)}",
        pair="subject",
    )

# %% [markdown]
# ## Protocols
#
# `paper` follows the text; here, that is shuffled folds. `clean` holds out whole sessions or runs.

# %% tags=["parameters"]
dataset = "auto"  # a name, or the path of a recording
subject = None  # None takes the data set's default
classes = None  # a list of names, or names mapped to your recording's event codes
budget = "quick"  # "full" has the paper's ten folds
seed = 0

# %% tags=["run"]
study = Study("template", dataset, subject, budget, seed, classes=classes)
epochs = study.epochs(band=(8, 30), window=(0.5, 2.5))
X, y = epochs.get_data(), epochs.metadata["label"].to_numpy()

n_folds = study.by_budget(smoke=2, quick=5, full=10)
protocols = {"paper": stratified_folds(y, n_folds, seed), "clean": clean_folds(epochs.metadata)}

# %% [markdown]
# ## Experiment 1: the method and its baseline
#
# Give each experiment one named function, under its own heading.


# %%
def log_variance(trials):
    return np.log(trials.var(axis=-1))


def against_csp(protocol):
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    rivals = {
        "Log-variance+LDA": make_pipeline(FunctionTransformer(log_variance), lda),
        "CSP+LDA": make_pipeline(CSP(n_pairs=3), lda),
    }
    for method, model in rivals.items():
        for fold, (train, test) in enumerate(protocols[protocol]):
            accuracy = model.fit(X[train], y[train]).score(X[test], y[test])
            study.record(method, protocol, accuracy, len(test), fold=fold)


# %% [markdown]
# ## What the paper leaves open
#
# | Open point | Our choice | Why |
# |---|---|---|
# | The frequency band | 8–30 Hz | It holds the mu and beta rhythms |
#
# ## Running it

# %% tags=["run"]
for protocol in protocols:
    against_csp(protocol)
study.save()

# %% tags=["run", "hide-input"]
show_table(
    100 * pool(study.results, ["method", "protocol"]).unstack(),
    f"Accuracy (%). Data: {study.source}.",
)
