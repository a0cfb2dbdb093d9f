name: Test and build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2022]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Rust
        run: |
          rustup toolchain install stable --profile minimal
          rustup default stable
          cargo test --locked
      - name: C and C++
        run: |
          cmake -S . -B build/phchunk
          cmake --build build/phchunk --config Release
          cmake --install build/phchunk --config Release --prefix build/prefix
          export PATH="$PWD/build/prefix/bin:$PATH"
          cmake -S cpp_tests -B build/tests -DCMAKE_PREFIX_PATH="$PWD/build/prefix"
          cmake --build build/tests --config Release --parallel
          ctest --test-dir build/tests --build-config Release --output-on-failure
      - name: Python and the command
        env:
          PHCHUNK_COMMAND: ${{ github.workspace }}/build/prefix/bin/phchunk${{ runner.os == 'Windows' && '.exe' || '' }}
        run: |
          python -m pip install . pytest scipy matplotlib pandas
          python -m pytest python/tests tests/test_any_platform.py

  release:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      - run: sudo apt-get update && sudo apt-get install -y wine wine64 g++-mingw-w64-x86-64-posix
      - run: scripts/release
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: dist
