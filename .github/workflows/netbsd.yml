# The tests, on real NetBSD kernels. docs/reference/ci.md has a workflow for other projects.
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
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        goarch: [amd64, "386"]
        release: ["9", "10", "11"]
        include:
          - { goarch: arm64, release: "11" }
          - { goarch: arm, release: "11" }
    steps:
      - uses: actions/checkout@v7
      - uses: ./
        with:
          release: ${{ matrix.release }}
          goarch: ${{ matrix.goarch }}
      - name: Test nbvm itself with this kernel
        env:
          PORT: ${{ matrix.goarch }}
        run: |
          GOARCH=$PORT nbvm --sets base true
          kernels=("$NBVM_CACHE"/NetBSD-*.gz) sets=("$NBVM_CACHE"/NetBSD-*-base.set)
          NBVM_KERNEL="${kernels[0]}" NBVM_TEST_ROOT="${sets[0]}" go test -timeout 60m -run Real ./ci/vm
