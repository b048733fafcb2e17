#!/usr/bin/env bash
# Fine-tunes a pretrained transformers model on samples within its own vocabulary, and scores it: see --help.
set -euo pipefail
# shellcheck source=recipes/common.sh
source "$(dirname "$0")/common.sh"

helper finetune "$@"
