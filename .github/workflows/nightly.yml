name: nightly

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  COINCIDE: bin/coincide

jobs:
  # The seed is chosen once, so that a run that crosses midnight is still one run.
  build:
    runs-on: ubuntu-latest
    # The binary needs a C library as new as this one, and the examples run on the same Debian.
    container: rust:1-bookworm
    outputs:
      seed: ${{ steps.seed.outputs.seed }}
    steps:
      - uses: actions/checkout@v7
      - id: seed
        shell: bash
        run: source nightly/settings && echo "seed=$SEED" >>"$GITHUB_OUTPUT"
      - run: cargo build --release --locked --bins --example lox
      - uses: actions/upload-artifact@v7
        with:
          name: lox
          path: target/release/examples/lox
      - uses: actions/upload-artifact@v7
        with:
          name: binary
          path: target/release/coincide

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        index: [1, 2, 3, 4, 5, 6, 7, 8]
    env:
      SEED: ${{ needs.build.outputs.seed }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: binary
          path: bin
      - run: chmod +x bin/coincide && nightly/shard ${{ matrix.index }} ${{ strategy.job-total }}
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: shard-${{ matrix.index }}
          # The artifact holds the shard's folder itself, so one shard unpacks as several do.
          path: reports/nightly

  merge:
    needs: [build, shard]
    if: ${{ !cancelled() && needs.build.result == 'success' }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: binary
          path: bin
      - uses: actions/download-artifact@v8
        with:
          pattern: shard-*
          merge-multiple: true
          path: reports/nightly
      - run: chmod +x bin/coincide && nightly/merge
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: report
          path: reports/nightly/merged

  examples:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        example: [regex, shell]
    # The known files are for the versions in Debian 12.
    container: debian:bookworm
    env:
      SEED: ${{ needs.build.outputs.seed }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: binary
          path: bin
      - run: nightly/example-tools
      - run: chmod +x bin/coincide && nightly/example ${{ matrix.example }}
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: example-${{ matrix.example }}
          path: reports/nightly/${{ matrix.example }}

  languages:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        language: [awk, c, javascript, lox, lua, python, sql]
    container: debian:bookworm
    env:
      SEED: ${{ needs.build.outputs.seed }}
      LOX: bin/lox
    steps:
      - uses: actions/checkout@v7
      - uses: actions/download-artifact@v8
        with:
          name: binary
          path: bin
      - uses: actions/download-artifact@v8
        with:
          name: lox
          path: bin
      - run: nightly/example-tools
      - run: chmod +x bin/* && nightly/language ${{ matrix.language }}
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: language-${{ matrix.language }}
          path: reports/nightly/${{ matrix.language }}

  engines:
    needs: build
    runs-on: ubuntu-latest
    env:
      SEED: ${{ needs.build.outputs.seed }}
    steps:
      - uses: actions/checkout@v7
      - run: nightly/engines
      - if: always()
        uses: actions/upload-artifact@v7
        with:
          name: engines
          path: reports/nightly/engines.log

  fuzz:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        target: [derive, equivalence, grammar, idl, reader, refocus, reply, rules]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/cache/restore@v6
        with:
          path: fuzz/corpus/${{ matrix.target }}
          key: corpus-${{ matrix.target }}-${{ github.run_id }}
          restore-keys: corpus-${{ matrix.target }}-
      - run: nightly/fuzz ${{ matrix.target }}
      - if: always()
        uses: actions/cache/save@v6
        with:
          path: fuzz/corpus/${{ matrix.target }}
          key: corpus-${{ matrix.target }}-${{ github.run_id }}-${{ github.run_attempt }}
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: fuzz-${{ matrix.target }}
          path: |
            fuzz/artifacts
            corpus

  install:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 0
      - run: nightly/install
