#!/usr/bin/env bash
# Tries the committed tree as a new user would. It needs root.
#   tests/shipping.sh package    builds a clone, and runs a study from its Debian package and from the container image
#   tests/shipping.sh debian13   runs tests/bare_debian.sh in a bare Debian 13
#   tests/shipping.sh wheel      installs the wheel of dist/, or a new one, in a bare Debian 12, and runs a study with it
#   tests/shipping.sh git        does the same here, with the package from a git URL
#   tests/shipping.sh rootless   runs tests/without_root.sh in a bare Debian 12; it needs micromamba on the PATH
#   tests/shipping.sh arm, libc++ or macos   runs that part of tests/other_targets.sh
# With no argument it does all. BASE names the image for the first; BASE=debootstrap makes every image, where no
# registry can be reached. CCACHE_DIR, if it is set, is lent to Debian 13.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
"$checkout/jobs/install-packages.sh" build gis run package image
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
cd "$scratch"

export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
buildah=(buildah --root "$scratch/images" --runroot "$scratch/running")

# Prints the name of a bare image of this release.
bare_image() {
  local mirror container
  if [ "${BASE:-}" != debootstrap ]; then
    echo "debian:$1"
    return
  fi
  if [ -d "$1" ]; then echo "localhost/$1" && return; fi
  # shellcheck disable=SC2016  # the variable is apt's
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
  debootstrap --variant=minbase "$1" "$1" "$mirror" >/dev/null
  container=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$container" "$1" / >/dev/null
  "${buildah[@]}" commit --quiet --rm "$container" "localhost/$1" >/dev/null
  echo "localhost/$1"
}

package() {
  local base=${BASE:-debootstrap} container
  git clone --quiet "file://$checkout" clone
  clone/jobs/quickstart.sh
  cmake --build clone/build --parallel "$(nproc)" >/dev/null
  cpack --config clone/build/CPackConfig.cmake -B package
  dpkg-deb --field package/*.deb Depends
  dpkg-deb --extract package/*.deb unpacked
  unpacked/usr/bin/stipple run unpacked/usr/share/stipple/configs/pines.yaml -o from-package

  if [ "$base" = debootstrap ]; then base=$(bare_image bookworm); fi
  "${buildah[@]}" bud --quiet --build-arg BASE="$base" -f clone/docker/Dockerfile -t stipple clone
  container=$("${buildah[@]}" from localhost/stipple)
  [ "$("${buildah[@]}" run "$container" id -u)" -ne 0 ]
  "${buildah[@]}" run "$container" stipple run /usr/share/stipple/configs/saturation.yaml
}

debian13() {
  local container lent=()
  git clone --quiet "file://$checkout" source
  container=$("${buildah[@]}" from "$(bare_image trixie)")
  "${buildah[@]}" add --quiet "$container" source /source >/dev/null
  if [ -n "${CCACHE_DIR:-}" ]; then lent=(--volume "$CCACHE_DIR:/ccache" --env CCACHE_DIR=/ccache); fi
  "${buildah[@]}" run "${lent[@]}" "$container" /source/tests/bare_debian.sh
}

wheel() {
  local container
  compgen -G "$checkout/dist/*.whl" >/dev/null || "$checkout/jobs/wheel.sh"
  "$checkout/jobs/install-packages.sh" wheel
  /usr/bin/python3 -m venv fetching
  fetching/bin/pip download --quiet --dest wheels "$checkout"/dist/*.whl anndata
  cp "$checkout/tests/packages/installed_package.py" wheels/
  container=$("${buildah[@]}" from "$(bare_image bookworm)")
  "${buildah[@]}" add --quiet "$container" wheels /wheels >/dev/null
  "${buildah[@]}" run "$container" sh -c 'apt-get update -qq && apt-get install -y -qq --no-install-recommends python3-venv' >/dev/null
  "${buildah[@]}" run --user nobody --workingdir /tmp --env HOME=/tmp "$container" sh -ec '! command -v cc || exit 1
    python3 -m venv own
    own/bin/pip install --quiet --no-index --find-links /wheels stipple-spatial anndata
    own/bin/python /wheels/installed_package.py'
}

from_git() {
  "$checkout/jobs/install-packages.sh" wheel
  /usr/bin/python3 -m venv own
  own/bin/pip install --quiet "git+file://$checkout" anndata
  own/bin/python "$checkout/tests/packages/installed_package.py"
}

rootless() {
  local container
  git clone --quiet "file://$checkout" unowned
  container=$("${buildah[@]}" from "$(bare_image bookworm)")
  "${buildah[@]}" add --quiet --chown nobody "$container" unowned /home/user/stipple >/dev/null
  "${buildah[@]}" run "$container" chown nobody /home/user
  "${buildah[@]}" run --user nobody --env HOME=/home/user --env={SSL_CERT_FILE,PIP_CERT}=/etc/ssl/certs/ca-certificates.crt \
    --volume /etc/ssl/certs:/etc/ssl/certs:ro --volume "$(command -v micromamba):/opt/micromamba:ro" \
    "$container" /home/user/stipple/tests/without_root.sh /opt/micromamba
}

if [ "$#" -eq 0 ]; then set -- package debian13 wheel git rootless arm libc++ macos; fi
for part in "$@"; do
  case $part in
    package) package ;;
    debian13) debian13 ;;
    wheel) wheel ;;
    git) from_git ;;
    rootless) rootless ;;
    arm | libc++ | macos) "$checkout/tests/other_targets.sh" "$part" "$scratch/targets" ;;
    *) echo "tests/shipping.sh has no part $part; the top of that file lists them" >&2 && exit 2 ;;
  esac
done
