# shellcheck shell=bash
packages+=(ser2net)
