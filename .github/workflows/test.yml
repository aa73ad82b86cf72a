# Some of the tests' real data cannot be downloaded, so these jobs run on the simulator.
# They unset CI, under which a test that lacks real data, Chromium or BioSig fails and does not skip.
name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  MIBCI_OFFLINE: "1"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, python: "3.11" }
          - { os: ubuntu-latest, python: "3.14" }
          - { os: macos-latest, python: "3.13" }
          - { os: windows-latest, python: "3.12" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install BioSig
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends biosig-tools
      - name: Test with make
        if: runner.os != 'Windows'
        run: |
          unset CI
          make test
      - name: Test without make
        if: runner.os == 'Windows'
        run: |
          unset CI
          python -m pip install -q -c constraints.txt -e ".[test]"
          mibci notebooks _build/nbval
          OMP_NUM_THREADS=1 pytest -n 2 --dist loadscope --nbval-lax --nbval-current-env _build/nbval
          pytest -n 2 --dist loadgroup

  oldest:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Test the lower bounds
        run: |
          unset CI
          make oldest
      - name: Resolve the pins for Debian 12's Python
        run: >-
          _build/oldest/bin/uv pip compile -q pyproject.toml --extra test -c constraints.txt
          --only-binary :all: --python-version 3.11.2
