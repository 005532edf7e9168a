on: pull_request
jobs:
  coincide:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/checkout@v7
        with: { ref: main, path: main }
      - run: sudo apt-get update && sudo apt-get install -y lua5.4 && make && make -C main
      - run: cargo install --locked --git "${{ vars.COINCIDE_REPOSITORY }}" coincide
      - run: coincide check lua --run 'lua=lua5.4 @@' --run 'mine=./mylua @@' --baseline 'mine=main/mylua @@' --time 5m
      - { uses: actions/upload-artifact@v7, if: always(), with: { name: coincide, path: reports/latest } }
