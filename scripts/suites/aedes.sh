# shellcheck shell=bash
command -v npm >/dev/null || packages+=(npm)
setups+=(install_aedes)

install_aedes() {
	if ! command -v npm >/dev/null; then
		skip "the tests against aedes, an MQTT 3.1.1 broker, which need npm"
	elif [[ ! -e $cache/aedes/node_modules/aedes ]]; then
		npm install --prefix "$cache/aedes" --silent --no-audit --no-fund aedes@1.2.0
	fi
}
