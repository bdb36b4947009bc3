#!/bin/busybox sh
# shellcheck shell=dash
# The guest's first process. When it ends, the kernel panics and qemu exits.
set -e
/bin/busybox --install -s /bin
mkdir -p /dev /proc /sys /tmp
mount -t devtmpfs dev /dev
mount -t proc proc /proc
mount -t sysfs sys /sys
mount -t tracefs trace /sys/kernel/tracing
insmod /configfs.ko
insmod /gpiosim.ko
mount -t configfs config /sys/kernel/config
ip link set lo up
TEST_IN_GUEST=1 TEST_GATEWAY=/gateway /test -test.v || true
reboot -f
