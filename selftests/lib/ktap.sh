# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# KTAP for the tests that are shell scripts.

# Usage: run_cases FUNCTION...
# A case runs in a subshell, and fails at its first failing command. Its output
# is shown only then. Bash ignores errexit in a condition, so call this plainly.
run_cases() {
	local name log status number=0 failed=0

	set +e
	log=$(mktemp) || return
	echo "KTAP version 1"
	echo "1..$#"
	for name; do
		(
			set -Eeuo pipefail
			shopt -s inherit_errexit
			trap 'echo "${BASH_SOURCE##*/}:$LINENO: $BASH_COMMAND" >&2' ERR
			"$name"
		) >"$log" 2>&1 </dev/null
		status=$?
		if ((status)); then
			failed=1
			awk '{ print "# " $0 }' "$log"
			printf 'not '
		fi
		echo "ok $((++number)) $name"
	done
	rm "$log"
	return $failed
}

# Unlike "! COMMAND", this ends the case.
fails() {
	if "$@"; then
		echo "should have failed: $*" >&2
		return 1
	fi
}

# Usage: prints EXPECTED COMMAND...
prints() {
	local actual

	actual=$("${@:2}") && [[ $actual == "$1" ]] && return
	printf '%s\nexpected: %s\nactual:   %s\n' "${*:2}" "$1" "$actual" >&2
	return 1
}

# Usage: mentions PATTERN COMMAND...
mentions() {
	local output

	output=$("${@:2}" 2>&1) && grep -qE -- "$1" <<<"$output" && return
	printf '%s\nexpected: %s\nactual:   %s\n' "${*:2}" "$1" "$output" >&2
	return 1
}

# Poll a command until it succeeds. Only a failing case waits for long.
eventually() {
	local deadline=$((SECONDS + 60))

	while ((SECONDS < deadline)); do
		"$@" &>/dev/null && return
		sleep 0.2
	done
	"$@"
}
