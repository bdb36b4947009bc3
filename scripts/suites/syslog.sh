# shellcheck shell=bash
packages+=(rsyslog)
