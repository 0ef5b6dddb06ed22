name: Prebuilds
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
jobs:
  build:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Check and test on every test bed
        run: .ci/run
      - name: Install micromamba, which fetches the compiler for macOS
        uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: npm run prebuilds
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
  electron:
    runs-on: ubuntu-24.04
    # The electron package needs Node 22.
    container: node:22-bookworm
    steps:
      - uses: actions/checkout@v4
      - name: Test in the Electron that the example asks for
        run: npm run check:electron
  macos:
    needs: build
    runs-on: macos-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: brew install glslang mesa vulkan-headers vulkan-loader
      - run: npm run setup
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
      - name: Run the compute example on lavapipe, with the prebuild
        run: |
          rm -r build
          VK_DRIVER_FILES=$(ls "$(brew --prefix mesa)"/share/vulkan/icd.d/lvp_icd.*.json) npx tsx examples/compute.ts
  pack:
    needs: [build, electron, macos]
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: npm run setup
      - uses: actions/download-artifact@v4
        with:
          name: prebuilds
          path: prebuilds
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: '*.tgz'
