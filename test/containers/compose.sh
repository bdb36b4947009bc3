# shellcheck shell=bash disable=SC2154 # run.sh sets the variables

compose() { CONFIG_DIR=$work/config "$cache/compose/bin/docker-compose" --progress quiet -p house "$@"; }
retained() { compose exec -T mosquitto mosquitto_sub -t "$1" -C 1 -W 2; }

test_compose() {
	import_golang
	import_mosquitto
	docker build -q -t house-gateway -t house-simulator .
	docker image inspect -f 'the image has {{.Size}} bytes' house-gateway
	cp -R deploy/config "$work/config"
	chown -R 1000:1000 "$work/config"

	# A broker that never becomes healthy must not hold the gateway up, even at the first start.
	echo 'services: {mosquitto: {entrypoint: [sleep, "600"], init: true}}' >"$work/dead-broker.yml"
	compose -f docker-compose.yml -f "$work/dead-broker.yml" up -d --no-build
	await "the gateway reaches its board with no broker" prints 'online device=hall' compose logs gateway
	await "it did so at its first try" prints '^0$' docker inspect -f '{{.RestartCount}}' house-gateway-1

	compose up -d --no-build
	await "the board is online" prints '^online' retained house/hall/status
	compose exec -T mosquitto mosquitto_pub -t house/hall/out1/set -m ON
	await "a command moves the relay" prints 'out1 ON' compose logs simulator
	await "the health check passes" prints '^healthy' docker inspect -f '{{.State.Health.Status}}' house-gateway-1

	local api=http://127.0.0.1:8080/api/v1 login
	login=:$(compose exec -T mosquitto cat /passwords/console)
	await "the console asks for its password" prints '^401' curl -s -o /dev/null -w '%{http_code}' $api/config
	curl -fsS -u "$login" $api/config | sed 's/area: Hall/name: Porch/' | curl -fsS -u "$login" -X PUT --data-binary @- -o /dev/null $api/config
	await "a save from the console is in force" prints Porch retained house/hall/info

	compose stop
	await "the gateway stops cleanly" prints '^0$' docker inspect -f '{{.State.ExitCode}}' house-gateway-1
	compose up -d --no-build mosquitto
	await "the broker saw it stop" prints '^offline' retained house/status
	compose down -v
}
