# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Bash completion. xhlrctl names the words that may follow; where it names none, files do.
_xhlrctl() {
	local word=${COMP_WORDS[COMP_CWORD]} choices
	choices=$("${COMP_WORDS[0]}" --complete "${COMP_WORDS[@]:1:COMP_CWORD-1}" | sort -u)
	[[ $word == -* ]] || choices=$(grep -v '^-' <<<"$choices")
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _xhlrctl xhlrctl
