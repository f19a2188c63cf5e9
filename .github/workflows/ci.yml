# Runs the stages of .ci/run side by side. It has been checked with actionlint, and has not run on GitHub.
name: CI
on: [push, pull_request]
permissions:
  contents: read
jobs:
  check:
    runs-on: ubuntu-latest
    container:
      image: debian:12
      options: --init --shm-size 1g
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        stage: [release, source, lint, sanitizers, threads]
    steps:
      - run: apt-get update -qq && apt-get install -y -qq --no-install-recommends git ca-certificates
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - run: git config --global --add safe.directory '*'
      - run: .ci/run ${{ matrix.stage }}
