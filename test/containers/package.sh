# shellcheck shell=bash disable=SC2154 # run.sh sets the variables

debian() { docker exec debian "$@"; }
debian_retained() { debian mosquitto_sub -h 127.0.0.1 -t "$1" -C 1 -W 2; }

# The masked units would act on the machine's own kernel and consoles.
boot_script='
systemctl -q mask systemd-udevd systemd-sysctl systemd-binfmt systemd-modules-load systemd-pstore getty.target console-getty \
	proc-sys-fs-binfmt_misc.automount sys-kernel-config.mount sys-kernel-debug.mount sys-kernel-tracing.mount
if [ -e /sys/fs/cgroup/cgroup.controllers ]; then
	mount -o remount,rw /sys/fs/cgroup
else
	mount -t tmpfs tmpfs /sys/fs/cgroup && mkdir /sys/fs/cgroup/systemd && mount -t cgroup -o none,name=systemd cgroup /sys/fs/cgroup/systemd
fi
exec /lib/systemd/systemd'

test_package() {
	docker import "$cache/debian.tar" debian >/dev/null
	docker run -d --name debian --network none --cgroupns=private --cap-add SYS_ADMIN --tmpfs /run --tmpfs /run/lock \
		-e container=docker -v "$work/dist:/dist:ro" debian sh -ec "$boot_script" >/dev/null
	await "Debian's mosquitto runs" debian systemctl is-active mosquitto

	debian sh -c 'dpkg -i /dist/*.deb'
	debian systemctl start iogateway
	await "the first start uses that broker" prints '^online' debian_retained iogateway/status

	docker exec -d debian gateway sim ganitor --listen 127.0.0.1:5020
	debian curl -fsS http://127.0.0.1:8080/api/v1/config |
		sed 's|"text":"|&devices: {hall: {type: ganitor, link: tcp://127.0.0.1:5020}}\\n|' |
		docker exec -i debian curl -fsS -X PUT --data-binary @- -o /dev/null http://127.0.0.1:8080/api/v1/config
	await "the console saves from inside the sandbox" prints '^online' debian_retained iogateway/hall/status
	debian mosquitto_pub -h 127.0.0.1 -t iogateway/hall/out1/set -m ON
	await "a command moves the relay" prints '^ON' debian_retained iogateway/hall/out1
	debian systemctl reload iogateway

	debian systemctl kill -s STOP iogateway
	await "the watchdog restarts a gateway that hangs" prints '^NRestarts=1' debian systemctl show -p NRestarts iogateway
	await "it runs again" debian systemctl is-active iogateway

	debian sh -c 'dpkg -i /dist/*.deb && grep -q hall /etc/iogateway/config.yaml'
	await "it runs after an upgrade" debian systemctl is-active iogateway
	debian sh -c 'dpkg --purge iogateway && test ! -e /etc/iogateway && test ! -e /var/lib/iogateway'

	debian sh -c 'systemctl stop mosquitto && dpkg --purge mosquitto && dpkg -i /dist/*.deb && systemctl start iogateway'
	await "with no other broker, the first start runs its own" prints '^online' debian_retained iogateway/status
	docker rm -f debian >/dev/null
}
