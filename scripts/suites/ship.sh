# shellcheck shell=bash
packages+=(shellcheck iproute2 bash-completion systemd curl)
setups+=(find_network_namespaces)
checks+=(lint_shell)

find_network_namespaces() {
	local as_root=(--map-root-user)
	((EUID != 0)) || as_root=()
	unshare "${as_root[@]}" --net ip link set lo up 2>/dev/null ||
		skip "the tests of the compose file, the unit, mDNS and the docs' commands, which need a network namespace"
}

lint_shell() {
	command -v shellcheck >/dev/null || return 0 # named among the skips
	# The suites use variables that scripts/test.sh sets.
	shellcheck .ci/run scripts/*.sh test/*/*.sh deploy/mosquitto/start.sh deploy/debian/{postinst,prerm,postrm} &&
		shellcheck --exclude SC2154 scripts/suites/*.sh
}
