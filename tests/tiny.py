"""A chapter that starts in a second, and `mibci` with it in the template's place.

Files in the folder named by TINY steer it: subject N waits while `hold-N` exists, fails if
`fail-N` does, and adds a line with its process id to `ran-N`.
"""

import sys
import time

from nbformat.v4 import new_code_cell, new_notebook

from mibci_helpers.notebooks import source

PARAMETERS = 'dataset = "auto"\nsubject = None\nclasses = None\nbudget = "quick"\nseed = 0'
BODY = """
import os, pathlib, time
home = pathlib.Path(os.environ["TINY"])
with open(home / f"ran-{subject}", "a") as log:
    print(os.getpid(), file=log)
while (home / f"hold-{subject}").exists():
    time.sleep(0.05)
assert not (home / f"fail-{subject}").exists(), "planted failure"
assert os.environ["OMP_NUM_THREADS"] == "1"
pathlib.Path(os.environ["MIBCI_RESULTS_FILE"]).write_text(
    "chapter,dataset,subject,method,protocol,budget,seed,repeat,fold,metric,value,n_test\\n"
    f"template,{dataset},{subject},m,clean,{budget},{seed},0,0,accuracy,0.{subject},10\\n",
    encoding="utf-8",
)
"""


def read_chapter(name):
    cells = [new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}), new_code_cell(BODY)]
    return new_notebook(
        cells=cells, metadata={"kernelspec": source.KERNEL, "language_info": {"name": "python"}}
    )


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)


if __name__ == "__main__":
    import signal

    from mibci_helpers.cli import main

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    if sys.platform == "win32":  # where only Ctrl-Break can be sent to a single program
        signal.signal(signal.SIGBREAK, signal.default_int_handler)
    source.read_chapter = read_chapter
    sys.exit(main())
