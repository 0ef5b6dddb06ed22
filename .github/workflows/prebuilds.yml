name: Prebuilds
on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
permissions:
  contents: read
jobs:
  linux-and-windows:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - name: Check and test on every test bed
        run: .ci/run
      - run: npm run prebuilds
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-linux-and-windows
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
    runs-on: macos-14
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: brew install glslang mesa vulkan-headers vulkan-loader
      - run: npm run prebuilds -- darwin-arm64 darwin-x64
      - name: Run the compute example on lavapipe, with the prebuild
        run: |
          rm -r build
          VK_DRIVER_FILES=$(ls "$(brew --prefix mesa)"/share/vulkan/icd.d/lvp_icd.*.json) npx tsx examples/compute.ts
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-macos
          path: prebuilds
  pack:
    needs: [linux-and-windows, electron, macos]
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: npm run setup
      - uses: actions/download-artifact@v4
        with:
          path: prebuilds
          merge-multiple: true
      - run: npm pack
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: '*.tgz'
