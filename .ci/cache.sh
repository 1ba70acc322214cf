# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the scripts that download and unpack: $top is the project, and $cache is
# where they keep their results. Several of them may run at once.
set -euo pipefail
shopt -s inherit_errexit

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
cache=$(realpath -m "${CSID_CACHE:-$top/build/cache}")
# Another architecture's packages are kept apart.
cache+=${CSID_ARCH:+/$CSID_ARCH}

die() {
	printf '%s\n' "${0##*/}: $1" "${@:2}" >&2
	exit 1
}

# Usage: cached NAME FILL [USABLE]
# Print $cache/NAME, a directory that appears whole or not at all. If it is
# missing, or the command USABLE fails in it, FILL is run in an empty one.
cached() (
	local directory=$cache/$1 fill=$2 usable=${3:-true}

	if ! (cd "$directory" && "$usable") &>/dev/null; then
		mkdir -p "$(dirname "$directory")"
		exec 9>"$directory.lock"
		flock 9
	fi
	# Whoever held the lock may have made it.
	if ! (cd "$directory" && "$usable") &>/dev/null; then
		rm -rf "$directory" "$directory.partial"
		mkdir "$directory.partial"
		cd "$directory.partial"
		"$fill" >&2
		mv "$directory.partial" "$directory"
	fi
	echo "$directory"
)

# Usage: download [APT-PRIVATE-OPTION]... PACKAGE
# Call `apt-private update` first, as old lists may name a version that the
# archive has dropped.
download() {
	"$top/.ci/apt-private" "${@:1:$#-1}" -qq download "${!#}" >&2 ||
		die "cannot download the package ${!#}: check the network and apt's sources"
}

# Unpack the packages in the given files here, with /usr merged, and delete those.
unpack_debs() {
	local name deb

	for name in bin sbin lib; do
		mkdir -p "usr/$name"
		ln -sfT "usr/$name" "$name"
	done
	for deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner
		rm "$deb"
	done
}

# Unpack the source of the default test kernel here: all of it, or the given paths.
unpack_kernel_source() {
	local package

	package=linux-source-$("$top/selftests/vm/kernel-series" | tail -n 1)
	echo "Fetching and unpacking $package"
	"$top/.ci/apt-private" update
	download "$package"
	dpkg-deb --fsys-tarfile "$package"_*.deb | tar -xO "./usr/src/$package.tar.xz" |
		tar -xJ --strip-components=1 "${@/#/$package/}"
	rm "$package"_*.deb
}

# Print the name of this system's suite.
codename() {
	sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# Print, as apt.conf, how this system reaches its archives.
apt_settings() {
	apt-config dump --no-empty Acquire::{http,https,Check-Date,Check-Valid-Until} | tr '\n' ' '
}
