#!/usr/bin/env bash
# A batch for a queue or for cron. Run it again to resume.
#   [METHODS=auto,search] [SEEDS=1,2,3] scripts/batch.sh SECONDS FOLDER INSTANCE_OR_FOLDER... [OPTION...]
set -euo pipefail

if (($# < 3)); then
  echo "usage: $0 SECONDS FOLDER INSTANCE_OR_FOLDER... [rte-bench options]" >&2
  exit 2
fi
PATH="${VENV:-$(dirname "$0")/../.venv}/bin:$PATH"
exec rte-bench -t "$1" -o "$2" --methods "${METHODS:-auto}" --seeds "${SEEDS:-1}" "${@:3}"
