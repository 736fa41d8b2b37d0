#!/usr/bin/env bash
# Builds release archives and their checksums.
set -euo pipefail

all_targets="linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64"

usage() {
  cat <<END
usage: scripts/release.sh [--out DIR] VERSION [OS/ARCH ...]

Writes an archive for each target, and a file of their SHA-256 sums, to DIR
(default: dist in the checkout). Without targets it builds all of:
  $all_targets
END
}

wrong_usage() {
  echo "release.sh: $1" >&2
  usage >&2
  exit 2
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
out=$root/dist
words=()
while (($#)); do
  case $1 in
    -h | --help) usage && exit ;;
    --out)
      [[ ${2:-} ]] || wrong_usage "--out needs a folder"
      out=$2
      shift
      ;;
    -*) wrong_usage "unknown option $1" ;;
    *) words+=("$1") ;;
  esac
  shift
done

version=${words[0]:-}
[[ $version =~ ^v?[0-9][0-9A-Za-z.+-]*$ ]] || wrong_usage "give a version such as v1.2.0, not \"$version\""
targets=("${words[@]:1}")
((${#targets[@]})) || read -ra targets <<<"$all_targets"
for target in "${targets[@]}"; do
  [[ " $all_targets " == *" $target "* ]] || wrong_usage "unknown target $target"
  if [[ $target == windows/* ]] && ! command -v zip >/dev/null; then
    echo "release.sh: $target needs zip; install it, or name the other targets" >&2
    exit 1
  fi
done

mkdir -p "$out"
out=$(cd "$out" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cd "$stage"

archives=()
for target in "${targets[@]}"; do
  os=${target%/*} arch=${target#*/}
  name=toptrace_${version#v}_${os}_$arch
  echo "building $name" >&2
  mkdir "$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go -C "$root" build -trimpath \
    -ldflags "-s -w -X main.release=$version" -o "$stage/$name/" ./cmd/processor
  for extra in LICENSE NOTICE README.md docs examples; do
    [[ ! -e $root/$extra ]] || cp -R "$root/$extra" "$name/"
  done
  if [[ $os == windows ]]; then
    zip -qr "$name.zip" "$name"
    archives+=("$name.zip")
  else
    COPYFILE_DISABLE=1 tar -czf "$name.tar.gz" "$name" # without macOS's ._ files
    archives+=("$name.tar.gz")
  fi
done

sums=toptrace_${version#v}_checksums.txt
if command -v sha256sum >/dev/null; then
  sha256sum "${archives[@]}" >"$sums"
else
  shasum -a 256 "${archives[@]}" >"$sums"
fi
mv "${archives[@]}" "$sums" "$out/"
cat "$out/$sums"
