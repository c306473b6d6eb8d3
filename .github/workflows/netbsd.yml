# The tests, on real NetBSD kernels. docs/ci.md has a workflow for other projects.
name: NetBSD

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    name: NetBSD ${{ matrix.release }} ${{ matrix.goarch }}
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        goarch: [amd64, "386"]
        release: ["9.5", "10.2", "11.0"]
        include:
          - { goarch: arm64, release: "11.0" }
          - { goarch: arm, release: "11.0" }
    steps:
      - uses: actions/checkout@v7
      - uses: ./
        with:
          release: ${{ matrix.release }}
          goarch: ${{ matrix.goarch }}
      - name: Test nbvm itself with this kernel
        run: |
          kernels=("$NBVM_CACHE"/NetBSD-*.gz)
          NBVM_KERNEL="${kernels[0]}" go test -run Real ./ci/vm
