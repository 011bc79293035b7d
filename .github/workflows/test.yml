# Untried: this workflow has never run on GitHub. Only its syntax has been checked, by actionlint.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - name: Install the monitoring systems that some tests read from
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends mrtg prometheus rrdtool
      - run: make test PYTHON=python
