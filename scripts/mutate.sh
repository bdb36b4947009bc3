#!/usr/bin/env bash
# Breaks the code that moves relays in one small way after another, and lists the breaks that no test notices.
# It fails if more than a tenth go unnoticed. Usage: scripts/mutate.sh [PACKAGE…]
set -euo pipefail
cd "$(dirname "$0")/.."

gremlins=${XDG_CACHE_HOME:-$HOME/.cache}/iogateway/gremlins-v0.6.0
[[ -x $gremlins/gremlins ]] || GOBIN=$gremlins go install "github.com/go-gremlins/gremlins/cmd/gremlins@${gremlins##*-}"
(($#)) || set -- internal/points/relay internal/virtual/cover

# gremlins skips what Go's coverage does not list, which is every condition of a `case`, and so most guards.
# This go claims that whole files are covered.
shim=$(mktemp -d)
trap 'rm -rf "$shim"' EXIT
cat >"$shim/go" <<'END'
#!/usr/bin/env bash
PATH=${PATH#*:} go "$@" || exit
while (($#)) && [[ $1 != -coverprofile ]]; do shift; done
(($# == 0)) || sed -i -E 's/:[0-9.]+,[0-9.]+ [0-9]+ [0-9]+$/:1.1,99999.1 1 1/' "$2"
END
chmod +x "$shim/go"

status=0
for package; do
	go test "./$package" >/dev/null
	# A break that loops for ever is ended by these limits on processor time and memory.
	report=$(ulimit -t 15 -d 2000000 && PATH=$shim:$PATH GOFLAGS="$(go env GOFLAGS) -vet=off" "$gremlins/gremlins" unleash --invert-logical --invert-loopctrl --invert-assignments --timeout-coefficient 200 "./$package")
	grep -E '^ *(LIVED|NOT COVERED) ' <<<"$report" || true
	killed=$(grep -cE '^ *(KILLED|TIMED OUT) ' <<<"$report" || true)
	missed=$(grep -cE '^ *(LIVED|NOT COVERED) ' <<<"$report" || true)
	echo "$package: $killed of $((killed + missed)) killed"
	((killed > 0 && killed >= 9 * missed)) || status=1
done
exit $status
