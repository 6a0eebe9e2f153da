name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container:
      # `.ci/run` installs packages by their names in Debian 12.
      image: rust:1.95-bookworm
      # The tests need orphans to be reaped, and `unshare -n` to keep browsers off the network.
      options: --init --cap-add SYS_ADMIN --shm-size 2g
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
