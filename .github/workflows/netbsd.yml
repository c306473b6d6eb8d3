# The tests, on real NetBSD kernels. docs/ci.md says how to copy this file.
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
    env:
      NBVM_RELEASE: ${{ matrix.release }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-go@v7
        with:
          go-version: stable
      - name: Install QEMU
        env:
          PACKAGE: qemu-system-${{ startsWith(matrix.goarch, 'arm') && 'arm' || 'x86' }}
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends "$PACKAGE"
          if [ -e /dev/kvm ]; then sudo chown "$USER" /dev/kvm; fi
      - name: Keep the kernel between runs
        uses: actions/cache@v6
        with:
          path: ~/.cache/nbvm/NetBSD-*.gz
          key: netbsd-${{ matrix.release }}-${{ matrix.goarch }}
      - name: Install nbvm
        run: go install ./cmd/nbvm
      - name: Test on NetBSD
        env:
          GOOS: netbsd
          GOARCH: ${{ matrix.goarch }}
        run: go test -exec nbvm ./...
      - name: Test nbvm itself with this kernel
        run: |
          kernels=(~/.cache/nbvm/NetBSD-*.gz)
          NBVM_KERNEL="${kernels[0]}" go test -run Real ./ci/vm
