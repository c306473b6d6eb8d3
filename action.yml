name: Test on NetBSD
description: Run a Go project's tests on a real NetBSD kernel in QEMU, with nbvm.
branding:
  icon: flag
  color: orange

inputs:
  release:
    description: The NetBSD release. Quote it, or YAML reads 11.0 as 11.
    default: "11.0"
  goarch:
    description: The port, as amd64, 386, arm64 or arm.
    default: amd64
  sets:
    description: The release's sets that the guest gets as its userland, such as base,etc.
    default: ""
  flags:
    description: More flags for nbvm, such as --cpus 2 --uid 1000.
    default: ""
  run:
    description: The command, which bash runs with GOOS, GOARCH and nbvm's variables set. If empty, nbvm is only installed.
    default: go test -exec nbvm ./...
  working-directory:
    description: Where the command runs.
    default: .
  go-version:
    description: The Go to install. If empty, the one that the job has set up is used.
    default: stable

runs:
  using: composite
  steps:
    - if: inputs.go-version != ''
      uses: actions/setup-go@v7
      with:
        go-version: ${{ inputs.go-version }}
        cache-dependency-path: ${{ inputs.working-directory }}/go.sum

    - name: Install QEMU and nbvm
      id: install
      shell: bash
      env:
        PORT: ${{ inputs.goarch }}
        RELEASE: ${{ inputs.release }}
        SETS: ${{ inputs.sets }}
      run: |
        case $PORT in
        amd64 | 386) package=qemu-system-x86 qemu=qemu-system-x86_64 ;;
        arm64 | arm) package=qemu-system-arm qemu=qemu-system-aarch64 ;;
        *) echo "::error::goarch is $PORT: want amd64, 386, arm64 or arm"; exit 1 ;;
        esac
        case $RELEASE in
        *.*) ;;
        *) echo "::error::release is $RELEASE: want one like \"11.0\", in quotes"; exit 1 ;;
        esac
        as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
        if command -v "$qemu" >/dev/null; then
          :
        elif [ "$RUNNER_OS" = macOS ]; then
          brew install qemu
        else
          as_root apt-get update
          as_root apt-get install -y --no-install-recommends "$package"
        fi
        if [ -e /dev/kvm ] && [ ! -w /dev/kvm ]; then as_root chown "$(id -u)" /dev/kvm || true; fi

        # nbvm is of this action's version, and for the runner whatever the job has set.
        GOOS='' GOARCH='' GOFLAGS='' GOWORK=off GOTOOLCHAIN=auto \
          go build -C "$GITHUB_ACTION_PATH" -buildvcs=false -o "$RUNNER_TEMP/nbvm-bin/nbvm" ./cmd/nbvm
        echo "$RUNNER_TEMP/nbvm-bin" >>"$GITHUB_PATH"
        echo "NBVM_CACHE=$RUNNER_TEMP/nbvm-cache" >>"$GITHUB_ENV"
        echo "NBVM_RELEASE=$RELEASE" >>"$GITHUB_ENV"
        echo "key=nbvm-$RELEASE-$PORT-${SETS//,/+}" >>"$GITHUB_OUTPUT"

    - name: Keep the downloads between runs
      uses: actions/cache@v6
      with:
        path: ${{ runner.temp }}/nbvm-cache/NetBSD-*
        key: ${{ steps.install.outputs.key }}

    - name: Run on NetBSD
      if: inputs.run != ''
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        GOOS: netbsd
        GOARCH: ${{ inputs.goarch }}
        SETS: ${{ inputs.sets }}
        FLAGS: ${{ inputs.flags }}
        COMMAND: ${{ inputs.run }}
      run: |
        export NBVM_FLAGS="${NBVM_FLAGS:-} ${SETS:+--sets '$SETS'} $FLAGS"
        bash -e -o pipefail -c "$COMMAND"
