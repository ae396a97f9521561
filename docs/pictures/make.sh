#!/usr/bin/env bash
# usage: make.sh [TOPIC...]
# Redraws the pictures in the docs from the demo scene. Each TOPIC.sh here runs with $REWARP, $DEMO and $OUT set.
set -euo pipefail
OUT=$(cd "$(dirname "$0")" && pwd)
if [ -z "${REWARP:-}" ]; then
  cargo build --release --quiet --manifest-path "$OUT/../../Cargo.toml"
  REWARP=$OUT/../../target/release/rewarp
fi
DEMO=$(mktemp -d)
trap 'rm -rf "$DEMO"' EXIT
export REWARP DEMO OUT

"$REWARP" demo "$DEMO" >/dev/null
if [ $# -eq 0 ]; then
  set -- $(cd "$OUT" && ls ./*.sh | sed 's|^\./||; s|\.sh$||' | grep -vx make)
fi
for topic in "$@"; do
  (cd "$DEMO" && bash -euo pipefail "$OUT/$topic.sh")
done
