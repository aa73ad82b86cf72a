"""``python -m mibci_helpers`` is the ``mibci`` command."""

from mibci_helpers.cli import main

raise SystemExit(main())
