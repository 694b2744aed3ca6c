# Runs one script, and prints the length and the first part of its packed output.
# Set before this: id, dir, blocks, part, uploaded (the script's first parts are in $dir), and rest (its last part).
# The script's own status is never passed on: on 194 the agent would reboot the host and run it again.
for tool in base64 gzip mkfifo; do
	command -v $tool >/dev/null || { echo "$tool is not installed" >&2; exit 1; }
done
[ -n "$uploaded" ] || mkdir -m 700 "$dir" || exit 1
trap 'rm -rf "$dir"' EXIT
printf %s "$rest" >>"$dir/packed" && base64 -d <"$dir/packed" | gzip -dc >"$dir/script" || exit 1
mkfifo "$dir/1" "$dir/2" && : >"$dir/out" && : >"$dir/err" || exit 1

# The size limit binds only the copying, so that a flood cannot fill the disk and the script's own files are free.
keep() {
	trap '' XFSZ
	ulimit -f "$blocks"
	export LC_ALL=C
	exec cat
}
keep >>"$dir/out" <"$dir/1" &
out=$!
keep >>"$dir/err" <"$dir/2" &
err=$!
# From here on the files have no names, since a cancelled command is killed with no chance to clean up.
exec 3>"$dir/1" 4>"$dir/2" 5<"$dir/out" 6<"$dir/err" 7<"$dir/script"
rm -rf "$dir"

# Start as a login would.
[ -n "$HOME" ] || eval "HOME=~$(id -un)"
export HOME
cd 2>/dev/null || cd /
/bin/sh -c 'eval "$(cat <&7)" 7<&-' </dev/null >&3 2>&4 3>&- 4>&- 5<&- 6<&-
(printf '%s.1' "$id" >&3) 2>/dev/null
(printf '%s.2' "$id" >&4) 2>/dev/null
exec 3>&- 4>&- 7<&-

# A background child may hold the pipes open. The marks just written show whether all before them was kept.
(
	trap 'kill $!; exit' TERM
	sleep 2 &
	wait
	kill $out $err
) >/dev/null 2>&1 &
timer=$!
failed=
for copier in $out $err; do
	wait $copier 2>/dev/null
	[ $? != 1 ] || failed=1
done
kill $timer 2>/dev/null
[ -z "$failed" ] || exit 1

answer=$({ cat <&5 && printf '%s.3' "$id" && cat <&6; } | gzip -c | base64 | tr -d '\n')
if [ ${#answer} -le "$part" ]; then
	printf '%s %s' ${#answer} "$answer"
else
	mkdir -m 700 "$dir" && printf %s "$answer" >"$dir/answer" || exit 1
	trap - EXIT
	printf '%s ' ${#answer}
	dd if="$dir/answer" bs="$part" count=1 2>/dev/null
fi
