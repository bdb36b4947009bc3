# shellcheck shell=bash
packages+=(mbpoll socat)
setups+=(install_pymodbus)
checks+=(check_pymodbus_server)

pymodbus=$cache/pymodbus

install_pymodbus() {
	local requirements=test/modbus/requirements.txt
	# The copy of the requirements marks an installation that was finished.
	cmp -s $requirements "$pymodbus/requirements.txt" && [[ -x $pymodbus/bin/python ]] && return
	if ! python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 10))' 2>/dev/null; then
		skip "the pymodbus tests, which need Python 3.10 or later with venv"
		return
	fi
	python3 -m venv --clear "$pymodbus"
	"$pymodbus/bin/pip" install --quiet --disable-pip-version-check --no-deps --no-compile -r $requirements
	cp $requirements "$pymodbus/"
}

# The Home Assistant suite installs the two tools.
check_pymodbus_server() {
	local tools=${homeassistant:?}/bin
	[[ -e $pymodbus/requirements.txt && -x $tools/ruff ]] || return 0 # named among the skips
	"$tools/ruff" check --no-cache --config test/homeassistant/ruff.toml test/modbus &&
		"$tools/ruff" format --no-cache --config test/homeassistant/ruff.toml --check test/modbus &&
		"$tools/ty" check --python "$pymodbus" test/modbus
}
