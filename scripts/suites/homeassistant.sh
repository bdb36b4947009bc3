# shellcheck shell=bash
setups+=(install_homeassistant)
checks+=(check_homeassistant_harness)

homeassistant=$cache/homeassistant

# The pinned Home Assistant runs on Python 3.13 alone.
find_python313() {
	local python
	for python in python3.13 python3 "$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-$HOME/.pyenv}")"/versions/3.13*/bin/python; do
		if "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info[:2] != (3, 13))' 2>/dev/null; then
			echo "$python"
			return
		fi
	done
	return 1
}

install_homeassistant() {
	local python requirements=test/homeassistant/requirements.txt
	# The copy of the requirements marks an installation that was finished.
	cmp -s $requirements "$homeassistant/requirements.txt" && [[ -x $homeassistant/bin/python ]] && return
	if ! python=$(find_python313); then
		skip "the Home Assistant tests, which need Python 3.13 with venv, on PATH or under pyenv"
		return
	fi
	"$python" -m venv --clear "$homeassistant"
	"$homeassistant/bin/pip" install --quiet --disable-pip-version-check --no-deps --no-compile -r $requirements
	cp $requirements "$homeassistant/"
}

check_homeassistant_harness() (
	[[ -e $homeassistant/requirements.txt ]] || return 0 # named among the skips
	cd test/homeassistant &&
		"$homeassistant/bin/ruff" check --no-cache &&
		"$homeassistant/bin/ruff" format --no-cache --check &&
		"$homeassistant/bin/ty" check --python "$homeassistant"
)
