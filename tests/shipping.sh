#!/usr/bin/env bash
# Tries the committed tree as a new user would: builds a clone, and runs a study from its Debian package and from the
# container image. BASE names the image to start from; BASE=debootstrap makes one, where no registry can be reached.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
"$checkout/jobs/install-packages.sh" build gis run package image
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "file://$checkout" clone
clone/jobs/quickstart.sh
cmake --build clone/build --parallel "$(nproc)" >/dev/null
cpack --config clone/build/CPackConfig.cmake -B package
dpkg-deb --field package/*.deb Depends
dpkg-deb --extract package/*.deb unpacked
unpacked/usr/bin/stipple run unpacked/usr/share/stipple/configs/pines.yaml -o from-package

export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
buildah=(buildah --root "$scratch/images" --runroot "$scratch/running")
base=${BASE:-debian:bookworm}
if [ "$base" = debootstrap ]; then
  # shellcheck disable=SC2016  # the variable is apt's
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | sed -n 1p)
  debootstrap --variant=minbase bookworm root "$mirror" >/dev/null
  container=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$container" root /
  base=localhost/base
  "${buildah[@]}" commit --quiet --rm "$container" "$base"
fi
"${buildah[@]}" bud --quiet --build-arg BASE="$base" -f clone/docker/Dockerfile -t stipple clone
container=$("${buildah[@]}" from localhost/stipple)
[ "$("${buildah[@]}" run "$container" id -u)" -ne 0 ]
"${buildah[@]}" run "$container" stipple run /usr/share/stipple/configs/saturation.yaml
