#!/usr/bin/env bash
# Runs the studies under configs/papers and writes their reports. See docs/papers.md.
set -euo pipefail

usage() {
  cat <<'END'
usage: jobs/papers.sh [options] [PAPER | PAPER/STUDY]... [-- ARGUMENTS]

Run the studies of the five papers, or of those named, and write their reports. Run it again to resume.

options:
  -o DIR          results go to DIR/PAPER/STUDY; results/papers by default, or results/papers-small
  --small         a few replicates and simulations of each study, to see that it runs
  --myrtles FILE  the myrtles' data, a CSV with x, y and type; without it their study is skipped
  --slurm         queue each study with `stipple submit`; when the jobs end, run again without it for the reports
  -h, --help      print this help

ARGUMENTS go to each `stipple run` or `stipple submit`, as in `-- -j 4` or `--slurm -- --partition short`.
The program is $STIPPLE, or build/stipple in this checkout.
END
}

refuse() {
  echo "papers.sh: $1" >&2
  exit 2
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
configs=$root/configs/papers
stipple=${STIPPLE:-$root/build/stipple}
output='' myrtles='' small=false slurm=false
chosen=() passed_on=()

while (($# > 0)); do
  case $1 in
    -o | --myrtles)
      [[ -n ${2:-} ]] || refuse "$1 needs a path."
      if [[ $1 == -o ]]; then output=$2; else myrtles=$2; fi
      shift
      ;;
    --small) small=true ;;
    --slurm) slurm=true ;;
    -h | --help) usage && exit 0 ;;
    --) passed_on=("${@:2}") && break ;;
    -*) refuse "there is no option $1. See --help." ;;
    *) chosen+=("${1%/}") ;;
  esac
  shift
done

command -v "$stipple" >/dev/null || refuse "there is no program at $stipple. Build it, or set STIPPLE."
if [[ -n $myrtles ]]; then
  [[ -f $myrtles ]] || refuse "there is no file $myrtles."
  myrtles=$(realpath "$myrtles") # a study takes relative paths from its own folder
fi
if [[ -z $output ]]; then
  if $small; then output=results/papers-small; else output=results/papers; fi
fi

papers=("$configs"/*/)
papers=("${papers[@]%/}")
papers=("${papers[@]##*/}")
((${#chosen[@]} > 0)) || chosen=("${papers[@]}")
studies=()
for name in "${chosen[@]}"; do
  if [[ -d $configs/$name ]]; then
    studies+=("$configs/$name"/*.yaml)
  elif [[ -f $configs/${name%.yaml}.yaml ]]; then
    studies+=("$configs/${name%.yaml}.yaml")
  else
    refuse "there is no paper or study $name. The papers are: ${papers[*]}."
  fi
done

# Prints the settings that make a study small. It relies on each analysis being written on one line.
small_settings() {
  sed -n -E \
    -e 's/^replicates:.*/replicates=2/p' \
    -e 's/^  (\w+): \{test: .*/analyses.\1.simulations=3/p' \
    -e 's/^  (\w+): \{fit: mcml.*/analyses.\1.tolerance=0.2/p' "$1"
}

failed=()
for study in "${studies[@]}"; do
  name=${study#"$configs"/}
  name=${name%.yaml}
  folder=$output/$name
  arguments=("$study" -o "$folder")
  if [[ $name == */myrtles ]]; then
    if [[ -z $myrtles ]]; then
      echo "== $name: skipped, because its data are not included. Give them with --myrtles FILE."
      continue
    fi
    arguments+=(--set "data.file='${myrtles//\'/\'\'}'")
  fi
  if $small; then
    while read -r setting; do arguments+=(--set "$setting"); done < <(small_settings "$study")
  fi
  arguments+=("${passed_on[@]}")

  echo "== $name"
  status=0
  if $slurm; then
    "$stipple" submit "${arguments[@]}" || status=$?
  else
    "$stipple" run "${arguments[@]}" && "$stipple" report "$folder" || status=$?
  fi
  if ((status == 3)); then
    echo "papers.sh: $name stopped early. Run the same command again to carry on." >&2
    exit 3
  fi
  ((status == 0)) || failed+=("$name")
done

if ((${#failed[@]} > 0)); then
  echo "papers.sh: these studies failed: ${failed[*]}" >&2
  exit 1
fi
