# This workflow has not run: listenlab has been tested only on Linux, with .ci/run.
# Its first runs may therefore show faults on Windows and macOS, or in this file.
name: Checks

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    steps:
      # Stored studies among the fixtures are known by their checksums, so no line ending may change.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Every check
        if: runner.os == 'Linux'
        run: bash .ci/run
      - name: The tests
        if: runner.os != 'Linux'
        run: python scripts/start.py test -q
      - name: The wheel, its demo and its server
        if: runner.os != 'Linux'
        run: python scripts/check_package.py wheel
