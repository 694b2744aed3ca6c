# The functions that every job uses. They live in the shell's memory only; $_pl_nonce is set before them.

# _pl_mark TAG ends a frame on both streams.
_pl_mark() {
	printf '\n%s %s\n' "$_pl_nonce" "$1"
	printf '\n%s %s\n' "$_pl_nonce" "$1" >&2
}

# _pl_as USER SCRIPT runs a script as another user. Script and password travel on standard input.
_pl_as() {
	if [ "$(id -un 2>/dev/null)" = "$1" ]; then
		eval "$2"
	elif [ -z "$_pl_password" ]; then
		printf '%s\n' "_pl_shell='$_pl_shell'" "$2" | LC_MESSAGES=C sudo -n -H -u "$1" -- /bin/sh
	else
		# sudo may or may not read the password, so the shell skips what is left of it.
		printf '%s\n' "$_pl_password" '#script' "_pl_shell='$_pl_shell'" "$2" |
			LC_MESSAGES=C sudo -S -p '' -H -u "$1" -- /bin/sh -c \
				'while read -r line; do [ "$line" != "#script" ] || exec /bin/sh; done'
	fi
}

# _pl_try USER tries the password once. In _pl_as, sudo would take the script's lines for further
# attempts at a wrong one, and could lock the account.
_pl_try() {
	[ -z "$_pl_password" ] || [ "$(id -un 2>/dev/null)" = "$1" ] ||
		printf '%s\n' "$_pl_password" | LC_MESSAGES=C sudo -S -p '' -u "$1" -- /bin/sh -c :
}

# _pl_login COMMAND MARK runs a command in the login shell. What rc files print comes before MARK.
# The command stays out of the shell's arguments, where `pgrep -f` would find it.
_pl_login() {
	case $_pl_shell in
	*csh | *fish) exec $_pl_setsid "$_pl_shell" -c "$(printf '%s\n' "/bin/sh -c 'echo $2; echo $2 >&2'" "$1")" ;;
	esac
	export PUNCHLIST_COMMAND="$1"
	exec $_pl_setsid "$_pl_shell" -c "echo $2; echo $2 >&2; "'eval "unset PUNCHLIST_COMMAND; $PUNCHLIST_COMMAND"'
}

# _pl_relay stands between a command and the connection. Once that closes, it keeps
# a background child that still writes from dying of SIGPIPE.
_pl_relay() { cat 2>/dev/null || exec cat >/dev/null 2>&1; }

# _pl_run COMMAND MARK runs a command in a process group of its own, behind pipes of its own.
# It returns only when no process holds them any more.
_pl_run() {
	command -v setsid >/dev/null 2>&1 && _pl_setsid=setsid
	{ { (_pl_login "$@") 3>&-; _pl_mark $?; } 2>&1 >&3 | _pl_relay >&2; } 3>&1 | _pl_relay
}

# _pl_end PID ends a job, its descendants, and the process groups that they lead.
_pl_end() (
	if [ -r /proc/self/status ]; then
		all=$(grep -s '^PPid:' /proc/[0-9]*/status | sed 's|/proc/\([0-9]*\)/status:PPid:[^0-9]*|\1:|')
	else
		all=$(ps -A -o pid= -o ppid= | awk '{print $1 ":" $2}')
	fi
	tree=" $1 " grown=1
	while [ "$grown" ]; do
		grown=
		for p in $all; do
			case $tree in
			*" ${p%:*} "*) ;;
			*" ${p#*:} "*) tree="$tree${p%:*} " grown=1 ;;
			esac
		done
	done
	for p in $tree; do kill -TERM "-$p" || kill -TERM "$p"; done
	sleep 0.2 || sleep 1
	for p in $tree; do kill -KILL "-$p" || kill -KILL "$p"; done
) >/dev/null 2>&1
