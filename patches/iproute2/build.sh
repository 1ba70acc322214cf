#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build.sh OUTPUT_BINARY
#
# Builds ip with this directory's patches, from Debian's source or from a copy
# of the tree that $IPROUTE2_SRC names.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
top=$(cd "$here/../.." && pwd)
cache=$(realpath -m "${CSID_CACHE:-$top/build/cache}")/iproute2

die() {
	echo "$0: $*" >&2
	exit 1
}

# Shows a command's output only if it fails.
quietly() {
	"$@" >"$work/log" 2>&1 || {
		cat "$work/log" >&2
		return 1
	}
}

download() (
	mkdir -p "$cache/download"
	cd "$cache/download"
	"$top/.ci/apt-private" source --download-only iproute2
)

# Debian's tree appears in the cache whole or not at all.
fetch_source() (
	mkdir -p "$cache"
	exec 9>"$cache/lock"
	flock 9
	[[ ! -d $cache/source ]] || return 0

	rm -rf "$cache/download"
	# Old package lists may name a version that the archive has dropped.
	if ! download >/dev/null 2>&1; then
		quietly "$top/.ci/apt-private" update
		quietly download
	fi
	quietly dpkg-source -x "$cache"/download/*.dsc "$cache/download/tree"
	mv "$cache/download/tree" "$cache/source"
	rm -rf "$cache/download"
)

(($# == 1)) || die "usage: build.sh OUTPUT_BINARY"
output=$1

mkdir -p "$(dirname "$output")"
work=$(mktemp -d "$output.XXXXXX")
work=$(realpath "$work")
trap 'rm -rf "$work"' EXIT
tree=$work/iproute2

if [[ -n ${IPROUTE2_SRC:-} ]]; then
	source=$IPROUTE2_SRC
	[[ -f $source/ip/iproute.c ]] || die "IPROUTE2_SRC=$source is not an iproute2 tree"
else
	source=$cache/source
	fetch_source
fi

mkdir "$tree"
tar -C "$source" --exclude=.git --exclude='*.[oa]' --exclude=config.mk -cf - . |
	tar -C "$tree" -xf -
cp "$top/include/uapi/linux/seg6_csid.h" "$tree/include/uapi/linux/"

for patch in "$here"/[0-9]*.patch; do
	[[ $patch != */0000-* ]] || continue
	quietly patch -d "$tree" -p1 --forward --batch -i "$patch" ||
		die "$(basename "$patch") does not apply to $source"
done

# A calling make's variables, PREFIX for one, are not meant for this tree.
unset MAKEFLAGS MFLAGS MAKELEVEL
(cd "$tree" && quietly ./configure)
grep -q '^HAVE_MNL:=y' "$tree/config.mk" ||
	die "install libmnl-dev: without it, ip cannot show why the kernel refuses a route"
quietly make -C "$tree" -j"$(nproc)" SUBDIRS="lib ip"
grep -A4 'seg6_csid.*warning:' "$work/log" >&2 || true
mv "$tree/ip/ip" "$output"
