name: Test on NetBSD
description: Run a Go project's tests on a real NetBSD kernel in QEMU, with nbvm.
branding:
  icon: flag
  color: orange

inputs:
  release:
    description: The NetBSD release. A major number means the newest of that line. Quote any other, or YAML reads 11.0 as 11.
    default: "11"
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
        as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
        if command -v "$qemu" >/dev/null; then
          :
        elif [ "$RUNNER_OS" = macOS ]; then
          brew install qemu
        else
          as_root apt-get update
          as_root apt-get install -y --no-install-recommends "$package"
        fi
        # udev resets the device after any package is installed, so only a rule lasts.
        if [ -e /dev/kvm ] && [ ! -w /dev/kvm ]; then
          echo 'KERNEL=="kvm", GROUP="kvm", MODE="0666", OPTIONS+="static_node=kvm"' |
            as_root tee /etc/udev/rules.d/99-nbvm-kvm.rules >/dev/null &&
            as_root udevadm control --reload-rules &&
            as_root udevadm trigger --settle --name-match=kvm ||
            echo "::warning::cannot open /dev/kvm to the job, so nbvm emulates the processor"
        fi

        # nbvm is of this action's version, and for the runner whatever the job has set.
        build() { GOFLAGS='' GOWORK=off GOTOOLCHAIN=auto CGO_ENABLED=0 go build -C "$GITHUB_ACTION_PATH" -buildvcs=false -o "$@"; }
        GOOS='' GOARCH='' build "$RUNNER_TEMP/nbvm-bin/nbvm" ./cmd/nbvm
        GOOS=netbsd GOARCH=$PORT build "$RUNNER_TEMP/nbvm-nothing" ./ci/vm/testdata/nothing
        echo "$RUNNER_TEMP/nbvm-bin" >>"$GITHUB_PATH"
        echo "NBVM_CACHE=$RUNNER_TEMP/nbvm-cache" >>"$GITHUB_ENV"
        echo "NBVM_RELEASE=$RELEASE" >>"$GITHUB_ENV"
        # With the month in the key, a major number moves on to a newer release.
        echo "key=nbvm-$RELEASE-$PORT-${SETS//,/+}-$(date +%Y-%m)" >>"$GITHUB_OUTPUT"

    - name: Restore the downloads
      id: restore
      uses: actions/cache/restore@v6
      with:
        path: ${{ runner.temp }}/nbvm-cache/NetBSD-*
        key: ${{ steps.install.outputs.key }}

    # This runs before the tests, so that the downloads are kept however those end, and
    # count towards no timeout of theirs. If it fails, so will they, and say why.
    - name: Download NetBSD and boot it
      id: boot
      continue-on-error: true
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        SETS: ${{ inputs.sets }}
        FLAGS: ${{ inputs.flags }}
      run: |
        NBVM_FLAGS="${NBVM_FLAGS:-} ${SETS:+--sets '$SETS'} $FLAGS" nbvm "$RUNNER_TEMP/nbvm-nothing"

    - name: Keep the downloads
      if: steps.boot.outcome == 'success' && steps.restore.outputs.cache-hit != 'true'
      uses: actions/cache/save@v6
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
