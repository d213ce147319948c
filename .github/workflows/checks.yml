name: checks

on:
  push:
  pull_request:
  workflow_dispatch:
  # Dependencies drift even when the workbook stands still.
  schedule:
    - cron: "17 4 1 * *"

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    container:
      # Debian packages Chromium, where Ubuntu has only a snap.
      image: python:${{ matrix.python }}-bookworm
      # The grader's sandbox makes namespaces, which a plain container forbids.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run
