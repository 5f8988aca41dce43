#!/usr/bin/env bash
# Builds a release archive for each of $PLATFORMS into dist/, with checksums.
set -euo pipefail
cd "$(dirname "$0")/.."

go=${GO:-go}
platforms=${PLATFORMS:?set by the Makefile}
version=${VERSION:-$(git describe --tags --always --dirty 2>/dev/null || echo devel)}
if [[ ! $version =~ ^[A-Za-z0-9][A-Za-z0-9._+-]*$ ]]; then
	echo "dist: '$version' cannot be part of a file name; set VERSION to one such as v1.2.0" >&2
	exit 2
fi
for platform in $platforms; do
	if [[ ! $platform =~ ^(linux|darwin)/[a-z0-9]+$ ]]; then
		echo "dist: cannot build for '$platform'; list PLATFORMS like linux/amd64 darwin/arm64" >&2
		exit 2
	fi
done

stamp=$(scripts/ldflags.sh)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# build OS ARCH DIR
build() {
	CGO_ENABLED=0 GOOS=$1 GOARCH=$2 "$go" build -trimpath \
		-ldflags "-s -w $stamp -X github.com/tanglenet/tanglenet/internal/binaries.release=$version" \
		-o "$3/" ./node/cmd/tangled ./orchestrator/cmd/tanglenet
}

mkdir -p dist
archives=()
for platform in $platforms; do
	os=${platform%/*} arch=${platform#*/}
	name=tanglenet_${version}_${os}_$arch
	build "$os" "$arch" "$stage/$name"
	# Containers are Linux on every host.
	if [[ $os != linux ]]; then
		build linux "$arch" "$stage/$name/linux_$arch"
	fi
	for text in README.md LICENSE docs; do
		if [[ -e $text ]]; then cp -R "$text" "$stage/$name/"; fi
	done
	mkdir "$stage/$name/examples"
	cp examples/*.yaml "$stage/$name/examples/"
	# COPYFILE_DISABLE keeps macOS's tar from adding ._ files.
	COPYFILE_DISABLE=1 tar -C "$stage" -czf "$stage/$name.tar.gz" "$name"
	mv "$stage/$name.tar.gz" dist/
	archives+=("$name.tar.gz")
	echo "dist/$name.tar.gz"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum "${archives[@]}"
else
	shasum -a 256 "${archives[@]}"
fi >SHA256SUMS
