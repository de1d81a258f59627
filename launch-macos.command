#!/bin/sh
# Double-click this file to open the dashboard. The first run installs its libraries into the .venv folder.
cd "$(dirname "$0")" || exit 1

stop() {
  printf '%s\n' "$@" "Press Return to close this window."
  read -r _
  exit 1
}

suitable() {
  "$1" -c 'import sys; sys.exit(sys.version_info[1] not in (11, 12, 13, 14))' >/dev/null 2>&1
}

[ -f requirements.txt ] || stop "This file must be in the pavecore folder."

if ! suitable .venv/bin/python; then
  # Plain python3 comes last, because on a Mac it is often Apple's old one, which asks to install developer tools.
  for python in python3.13 python3.14 python3.12 python3.11 python3 ""; do
    suitable "$python" && break
  done
  [ -n "$python" ] || stop "pavecore needs Python 3.11 to 3.14, and none was found." \
    "Install Python 3.13 from https://www.python.org/downloads/ and then double-click this file again."
  "$python" -m venv --clear .venv || stop "The .venv folder could not be created because of the error above."
fi

if ! cmp -s requirements.txt .venv/installed.txt; then
  echo "Installing pavecore's libraries. This needs the internet and takes a few minutes, but only the first time."
  .venv/bin/python -m pip install -r requirements.txt ||
    stop "The libraries could not be installed. Check your internet connection and try again."
  cp requirements.txt .venv/installed.txt
fi

echo "Starting pavecore. Keep this window open while you work, and close it to stop."
exec .venv/bin/python -m pavecore "$@"
