# shellcheck shell=bash
packages+=(snmp)
