name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with:
          go-version: stable
      - name: Install QEMU and e2fsck
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends qemu-user qemu-system-x86 e2fsprogs
      - run: .ci/run
