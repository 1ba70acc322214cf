# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for csidctl. Subcommands and options come from its --help.

_csidctl_subcommands() {
	"$1" --help 2>/dev/null | sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p'
}

_csidctl_options() {
	"$@" --help 2>/dev/null |
		sed -n '/^Options:/,/^$/s/^  \(-.,\)\{0,1\}\(--[a-z0-9-]*\).*/\2/p'
}

_csidctl_sids() {
	"$1" show 2>/dev/null | sed -n 's|^\([0-9a-f:.]*/[0-9]*\) .*|\1|p' | sort -u
}

_csidctl() {
	local program=$1 replaced=$2 words typed word subcommand=() choices

	# COMP_WORDS is split at the colons of an address, so split the line anew.
	read -ra words <<<"${COMP_LINE:0:COMP_POINT}."
	typed=${words[-1]%.}
	unset 'words[-1]'
	for word in "${words[@]:1}"; do
		[[ $word == -* ]] && continue
		subcommand=("$word")
		break
	done

	COMPREPLY=()
	if [[ $typed == -* ]]; then
		choices=$(_csidctl_options "$program" "${subcommand[@]}")
	else
		case ${subcommand[0]-} in
		'') choices=$(_csidctl_subcommands "$program") ;;
		show | cache | flush)
			[[ ${words[-1]} == --table ]] || choices=$(_csidctl_sids "$program")
			;;
		check | apply | trace) compopt -o default ;;
		esac
	fi

	# Bash replaces only what follows the last colon.
	while read -r word; do
		COMPREPLY+=("${word:${#typed}-${#replaced}}")
	done < <(compgen -W "${choices-}" -- "$typed")
}

complete -F _csidctl csidctl
