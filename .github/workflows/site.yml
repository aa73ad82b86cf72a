# Builds the book on real EEG and publishes it. The repository must be public, for Colab and Binder,
# and have "GitHub Actions" as its source under Settings > Pages.
name: Site

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions: {}

concurrency:
  group: site

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
    env:
      MIBCI_DATA: ${{ github.workspace }}/_build/data
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -q -c constraints.txt -e ".[book]"
      - uses: actions/cache@v6
        with:
          path: _build/data
          key: physionet-subject-7
      - name: Fetch real EEG
        run: |
          mkdir -p "$MIBCI_DATA"
          mibci fetch physionet --subjects 7
      - name: Build, and print the PDF with the runner's Chrome
        run: MIBCI_OFFLINE=1 mibci build --pdf --repository "https://github.com/$GITHUB_REPOSITORY"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: site
          path: _build/html
          include-hidden-files: true

  # Colab opens a notebook from a branch, and cannot open one from a website.
  branch:
    needs: build
    if: github.ref == 'refs/heads/main'
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: site
      - name: Replace the branch gh-pages with the site
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          git init --quiet --initial-branch gh-pages
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add --force .
          git commit --quiet --message "Build the site from $GITHUB_SHA"
          gh auth setup-git
          git push --force "https://github.com/$GITHUB_REPOSITORY" gh-pages

  deploy:
    needs: branch
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
