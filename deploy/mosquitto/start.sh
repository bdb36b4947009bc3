#!/bin/sh
# Starts mosquitto with passwords that are made at the first start and kept in /passwords:
# `gateway` and `home` are logins to the broker, and `console` opens the gateway's console.
# With the argument `passwords`, it only makes them.
set -eu
umask 077

for name in gateway home console; do
	[ -s /passwords/$name ] || { head -c 15 /dev/urandom | base64 | tr +/ xy; } >/passwords/$name
done
# The gateway runs as another user. Only these two containers have the volume.
chmod 644 /passwords/gateway /passwords/console
sync
[ "${1:-}" != passwords ] || exit 0

mkdir -p /passwords/clients
for client in mosquitto_pub mosquitto_sub; do
	printf -- '-u home\n-P %s\n' "$(cat /passwords/home)" >/passwords/clients/$client
done

# Logins that were added with mosquitto_passwd stay.
logins=/mosquitto/data/logins
touch $logins
chown root:root $logins
for name in gateway home; do
	mosquitto_passwd -b $logins $name "$(cat /passwords/$name)"
done
chown -R mosquitto:mosquitto /mosquitto/data
sync

exec mosquitto -c /mosquitto/config/mosquitto.conf
