name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  all:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's packages, and the kernel tests boot Debian's kernel. The image has Node and git.
    container:
      image: node:20-bookworm
      # An init process reaps the browsers and emulators that tests start.
      options: --init
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          # test:releases checks out the released commits.
          fetch-depth: 0
          persist-credentials: false
      # The checkout belongs to the runner's user and the container runs as root, so git would refuse it. npm clones it
      # too, by the path of its .git folder.
      - run: |
          git config --system --add safe.directory "$PWD"
          git config --system --add safe.directory "$PWD/.git"
      - run: .ci/run
