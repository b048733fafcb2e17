#!/usr/bin/env bash
# Translates raw text, line for line: translate.sh RUN < in > out. RUN is a recipe's run, or a --save-dir.
set -euo pipefail
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

helper translate "$@"
