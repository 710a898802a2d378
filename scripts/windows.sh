#!/usr/bin/env bash
# Sets up a Windows Python under Wine: scripts/windows.sh FOLDER [EXTRA]
# FOLDER/python then runs it, and scripts/start.py finds its dependencies in FOLDER/venv.
# It needs micromamba, and Debian's wine, wine64 and binutils-mingw-w64-x86-64, which root gets here.
# The exit status is 69 where one of those cannot be had.
set -euo pipefail
folder=$(realpath -m "$1") extra=${2:-} project=$(realpath "$(dirname "$0")/..")
linker=x86_64-w64-mingw32-ld

lacks() {
  echo "Wine cannot be set up here: $1" >&2
  exit 69
}

[ "$(uname -m)" = x86_64 ] || lacks "it needs an x86-64 processor"
command -v micromamba >/dev/null || lacks "micromamba is not on the PATH"
if ! command -v wine >/dev/null || ! command -v $linker >/dev/null; then
  { apt-get update -qq &&
    apt-get install -y -qq --no-install-recommends wine wine64 binutils-mingw-w64-x86-64; } >/dev/null 2>&1 ||
    lacks "install wine, wine64 and binutils-mingw-w64-x86-64"
fi
[ -d "$folder/env" ] ||
  micromamba create -y -q -p "$folder/env" --platform win-64 -c conda-forge python=3.11 pip >/dev/null ||
  lacks "conda-forge gave no Python for Windows"

# NumPy needs Microsoft's own C runtime. Wine's Python takes pipes for its standard streams, but no files.
cat >"$folder/wine" <<WRAPPER
#!/usr/bin/env bash
set -o pipefail
export WINEPREFIX="$folder/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b"
export VENV="Z:$folder/venv" PIP_NO_INDEX=1 PIP_FIND_LINKS="file:///Z:$folder/wheels" LC_ALL=C.UTF-8
unset NUMBA_CACHE_DIR PYTHONPATH PYTHONDONTWRITEBYTECODE
wine "\$@" </dev/null 2>&1 | cat
WRAPPER
printf '#!/bin/sh\nexec "%s/wine" "%s/env/python.exe" "$@"\n' "$folder" "$folder" >"$folder/python"
chmod +x "$folder/wine" "$folder/python"
[ -d "$folder/prefix" ] || "$folder/wine" winecfg -v win10 >/dev/null || lacks "Wine does not start"

# Programs in Rust, such as the reader of workbooks, take random numbers from a library that Wine 8 lacks.
printf 'LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$folder/random.def"
$linker --shared -e 0 -o "$folder/prefix/drive_c/windows/system32/bcryptprimitives.dll" "$folder/random.def" --format binary /dev/null

# This system's pip is the faster. It judges markers as on Linux, so what only Windows needs is named.
[ -d "$folder/venv" ] || "$folder/python" -m venv "Z:$folder/venv"
python3 -m pip wheel -q --no-deps -w "$folder/wheels" docplex
python3 -m pip wheel -q -w "$folder/wheels" hatchling editables
python3 -m pip install -q --upgrade --target "$folder/venv/Lib/site-packages" --find-links "$folder/wheels" \
  --platform win_amd64 --python-version 3.11 --only-binary=:all: --no-compile "$project${extra:+[$extra]}" colorama tzdata
rm -r "$folder"/venv/Lib/site-packages/rte_{maint,solve-*} "$folder"/venv/.installed* 2>/dev/null || true
