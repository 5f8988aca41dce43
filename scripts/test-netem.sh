#!/usr/bin/env bash
# Runs the router's tests on a Debian kernel under qemu, for machines whose own
# kernel has no netem. It needs no root, no KVM and no network in the guest.
#
# KERNEL_DEB=FILE uses that amd64 kernel package instead of asking apt.
set -euo pipefail

[[ -z ${KERNEL_DEB:-} || $KERNEL_DEB == /* ]] || KERNEL_DEB=$PWD/$KERNEL_DEB
cd "$(dirname "$0")/.."

meta=linux-image-cloud-amd64
cache=$PWD/.cache/netem
package=./chaos/internal/router
modules=(veth sch_htb sch_netem cls_u32 nf_tables nfnetlink_queue nft_queue)

die() {
	echo "test-netem: $*" >&2
	exit 1
}

missing=
for need in qemu-system-x86_64:qemu-system-x86 dpkg-deb:dpkg xz:xz-utils timeout:coreutils go:golang-go; do
	command -v "${need%:*}" >/dev/null || missing+=" ${need#*:}"
done
[[ -z $missing ]] || die "tools are missing; on Debian, run: apt-get install$missing"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# fetch sets deb to the package of the kernel that the meta package now names.
fetch() {
	local name
	name=$(apt-cache depends "$meta" 2>/dev/null | awk '/Depends: linux-image-/ && !n++ {print $2}') || true
	[[ -n $name ]] || die "apt does not know $meta; on Debian amd64 run apt-get update, elsewhere set KERNEL_DEB to a Debian kernel package"
	deb=$cache/$name.deb
	[[ ! -f $deb ]] || return 0
	(cd "$work" && apt-get -o Acquire::Retries=3 -qq download "$name") || die "cannot download $name; run apt-get update and try again"
	mkdir -p "$cache"
	rm -f "$cache"/linux-image-*.deb
	# Two steps, so that an interrupted copy never looks complete.
	mv "$work"/*.deb "$deb.$$"
	mv "$deb.$$" "$deb"
}

deb=${KERNEL_DEB:-}
[[ -n $deb ]] || fetch
dpkg-deb -x "$deb" "$work/kernel" || die "cannot unpack $deb; replace or delete it"
kernel=$(find "$work/kernel" -type f -name 'vmlinuz*' -print -quit)
[[ -n $kernel ]] || die "$deb holds no kernel image"

# stage numbers a module after those it depends on, which is the order they load in.
root=$work/root
mkdir -p "$root/modules"
staged=100
stage() {
	local name=$1 image=$work/$1.ko file dependency
	[[ ! -e $image ]] || return 0
	file=$(find "$work/kernel" \( -name "$name.ko" -o -name "$name.ko.xz" \) -print -quit)
	[[ -n $file ]] || return 0 # built in, or else the tests fail for want of it
	xz -dcf "$file" >"$image"
	for dependency in $(tr '\0' '\n' <"$image" | LC_ALL=C sed -n 's/^depends=//p' | tr , ' '); do
		stage "$dependency"
	done
	cp "$image" "$root/modules/$((staged++))-$name.ko"
}
for name in crc32c_generic "${modules[@]}"; do stage "$name"; done

export CGO_ENABLED=0 GOOS=linux GOARCH=amd64
go build -ldflags=-s -o "$root/init" "$package/vminit"
go test -c -ldflags=-s -o "$root/test" "$package"

# entry NAME MODE FILE writes one member of a "newc" cpio archive.
entry() {
	local size
	size=$(($(wc -c <"$3")))
	printf '070701'
	printf '%08x' 0 "$2" 0 0 1 0 "$size" 0 0 0 0 $((${#1} + 1)) 0
	printf '%s\0' "$1"
	head -c $((-(110 + ${#1} + 1) & 3)) /dev/zero
	cat "$3"
	head -c $((-size & 3)) /dev/zero
}
(
	cd "$root"
	entry modules 040755 /dev/null
	for file in init test modules/*; do entry "$file" 0100755 "$file"; done
	entry 'TRAILER!!!' 0 /dev/null
) >"$work/initramfs"

# With -icount the guest's clock counts instructions, so a busy host makes the
# run slower and leaves its measurements alone.
echo "test-netem: booting ${kernel##*/}"
timeout --foreground 600 qemu-system-x86_64 -accel tcg -icount shift=0,sleep=off -m 512 -nic none \
	-nodefaults -display none -serial stdio -no-reboot -kernel "$kernel" -initrd "$work/initramfs" \
	-append 'console=ttyS0 loglevel=3 panic=-1 CI=true TANGLENET_TEST_SHAPER=netem -- -test.v -test.timeout=5m' \
	</dev/null | tr -d '\r' | tee "$work/log" | sed '/^=== /d' || die "qemu failed, or ran for 10 minutes"

for line in 'the probe picked netem' '--- PASS: TestShapers/netem/delay ' 'vminit: passed'; do
	grep -qF -- "$line" "$work/log" || die "the tests did not pass: their output lacks '$line'"
done
if grep -q -- '--- SKIP' "$work/log"; then die "a test was skipped"; fi
echo "test-netem: passed"
