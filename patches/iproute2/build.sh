#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build.sh BINARY MAN_PAGE
#
# Builds ip and ip-route(8) with this directory's patches, from Debian's source
# or from a copy of the tree that $IPROUTE2_SRC names.
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
top=$(cd "$here/../.." && pwd)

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

(($# == 2)) || die "usage: build.sh BINARY MAN_PAGE"
output=$1
man_page=$2

mkdir -p "$(dirname "$output")" "$(dirname "$man_page")"
work=$(mktemp -d "$output.XXXXXX")
work=$(realpath "$work")
trap 'rm -rf "$work"' EXIT
tree=$work/iproute2

source=${IPROUTE2_SRC:-$("$top/.ci/fetch-iproute2")}
[[ -f $source/ip/iproute.c ]] || die "$source is not an iproute2 tree"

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
quietly make -C "$tree" -j"$(nproc)" SUBDIRS="lib ip" CONF_USR_DIR=/usr/share/iproute2
grep -A4 'seg6_csid.*warning:' "$work/log" >&2 || true
# Under another name, so that the distribution's page keeps its own.
sed -E -e '1,4s/^ip-route /csid-&/' -e 's,@SYSCONF(_ETC_)?DIR@,/etc/iproute2,g' \
	-e 's,@SYSCONF_USR_DIR@,/usr/share/iproute2,g' \
	"$tree/man/man8/ip-route.8.in" >"$man_page"
mv "$tree/ip/ip" "$output"
