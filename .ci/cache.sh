# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the scripts that download and unpack: $top is the project, and $cache is
# where they keep their results. Several of them may run at once.
set -euo pipefail
shopt -s inherit_errexit

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
cache=$(realpath -m "${CSID_CACHE:-$top/build/cache}")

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

# Print a package's files as a tar archive. Call `apt-private update` first, as
# old lists may name a version that the archive has dropped.
package_contents() {
	"$top/.ci/apt-private" -qq download "$1" >&2
	dpkg-deb --fsys-tarfile "$1"_*.deb
	rm "$1"_*.deb
}

# Unpack Debian's Linux 6.12 source here: all of it, or the given paths.
unpack_kernel_source() {
	local package=linux-source-6.12

	echo "Fetching $package"
	"$top/.ci/apt-private" update
	package_contents "$package" | tar -xO "./usr/src/$package.tar.xz" |
		tar -xJ --strip-components=1 "${@/#/$package/}"
}
