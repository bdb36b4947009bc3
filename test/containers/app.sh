# shellcheck shell=bash disable=SC2154 # run.sh sets the variables
# The suite plays the Supervisor: on the network that it makes for the app, it has the Supervisor's address.

test_app() {
	local supervisor=172.30.32.2 console=http://172.30.33.1:8099 architecture
	tar -C "$work" -xf "$work"/dist/*_homeassistant.tar.gz
	[[ $(find "$work/iogateway" -name 'config.*') == "$work/iogateway/config.yaml" ]] || fail "the Supervisor would take a stray config.* for an app"
	grep -qx 'version: "1.0.0"' "$work/iogateway/config.yaml" || fail "the app does not have the release's version"
	architecture=$(ls "$work/iogateway/bin")
	chmod -x "$work/iogateway/bin/$architecture/gateway" # as after a copy over Samba
	docker build -q -t app --build-arg "BUILD_ARCH=$architecture" --build-arg BUILD_VERSION=1.0.0 "$work/iogateway"

	import_mosquitto
	docker network create --subnet 172.30.32.0/23 --gateway $supervisor hassio >/dev/null
	mkdir -p "$work"/app/{config,data} "$work/supervisor/services"
	busybox httpd -p $supervisor:80 -h "$work/supervisor"
	docker run -d --name app --init --network hassio --ip 172.30.33.1 --add-host supervisor:$supervisor \
		-e SUPERVISOR_TOKEN=token -v "$work/app/config:/config" -v "$work/app/data:/data" app >/dev/null
	await "ingress shows the console before there is a broker" curl -fsS $console/api/v1/config
	await "another app needs the password" prints 401 docker run --rm --network hassio "$mosquitto_image" \
		wget -O- --header "X-Forwarded-For: $supervisor" --header 'X-Hass-Source: core.ingress' $console/api/v1/config
	await "the health check passes" docker exec app gateway health

	docker run -d --name core-mosquitto --network hassio "$mosquitto_image" sh -ec '
		mosquitto_passwd -c -b /etc/logins addons secret && chown mosquitto /etc/logins
		printf "listener 1883\npassword_file /etc/logins\n" >/etc/mosquitto.conf
		exec mosquitto -c /etc/mosquitto.conf' >/dev/null
	echo '{"result":"ok","data":{"host":"core-mosquitto","port":1883,"ssl":false,"username":"addons","password":"secret"}}' >"$work/supervisor/services/mqtt"
	await "it finds the broker that comes later" prints '^online' docker exec core-mosquitto mosquitto_sub -u addons -P secret -t iogateway/status -C 1 -W 2

	docker stop -t 30 app >/dev/null
	await "it stops cleanly" prints '^0$' docker inspect -f '{{.State.ExitCode}}' app
	docker rm -f app core-mosquitto >/dev/null
}
