# Checked against GitHub's schema, but it has never run.
name: Test and build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test-and-build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: ubuntu-latest
            container:  # an old Linux, so that newer ones run the build; GitHub retires old runners
              image: python:3.12-bookworm
              options: --init
          - os: windows-latest
          - os: macos-latest
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        if: ${{ !matrix.container }}
        with:
          python-version: "3.12"
      - name: Test
        run: if [ "$RUNNER_OS" = Linux ]; then .ci/run; else python scripts/check.py; fi
      - name: Build
        if: ${{ !cancelled() }}
        run: python -m scripts.packaging.build_standalone
      - name: Type with the build
        if: ${{ !cancelled() }}
        run: dist/bci-speller/bci-speller demo --offscreen --text HI --seed 1 --json
      - name: Pack it, keeping its permissions
        if: ${{ !cancelled() }}
        run: tar -czf "bci-speller-$RUNNER_OS.tar.gz" -C dist .
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: bci-speller-${{ runner.os }}
          path: bci-speller-*.tar.gz
