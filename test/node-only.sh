#!/bin/sh
# Runs `npm test` as on a machine that has only Node: nothing but node, npm, npx and sh is on the PATH.
set -eu
cd "$(dirname "$0")/.."

bin=$(mktemp -d)
trap 'rm -rf "$bin"' EXIT
for name in node npm npx sh; do ln -s "$(command -v "$name")" "$bin"; done

unset TEST_MYSQLD TEST_CHROMIUM TEST_DATABASE_URL TEST_SKIP_NOTHING
PATH=$bin npm test -- "$@"
