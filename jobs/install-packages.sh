#!/usr/bin/env bash
# Installs what is missing from the named groups of packages.txt, as in: jobs/install-packages.sh build run
set -euo pipefail

# With --check it installs nothing, and fails if something is missing.
only_checks=false
if [ "${1:-}" = --check ]; then only_checks=true && shift; fi

missing=()
for group in "$@"; do
  read -r -a packages <<<"$(sed -n "s/^$group: //p" "$(dirname "$0")/../packages.txt" | tr '\n' ' ')"
  [ "${#packages[@]}" -gt 0 ] || { echo "packages.txt has no group $group" >&2; exit 2; }
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so install the like of these yourself: ${packages[*]}" >&2
    continue
  fi
  for package in "${packages[@]}"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
done
[ "${#missing[@]}" -gt 0 ] || exit 0
if $only_checks; then exit 1; fi

echo "Installing: ${missing[*]}" >&2
as_root=()
if [ "$(id -u)" -ne 0 ]; then
  command -v sudo >/dev/null || { echo "That needs root or sudo. docs/installing.md says how to build without." >&2; exit 1; }
  as_root=(sudo)
fi
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
