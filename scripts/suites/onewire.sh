# shellcheck shell=bash
packages+=(owserver)
