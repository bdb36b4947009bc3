# The Home Assistant app. scripts/release.sh fills in the version, and the architectures that it has built.
name: IO Gateway
version: "0"
slug: iogateway
description: Bridges relay boards, meters and sensors to Home Assistant, and runs thermostats and iDo programs.
arch: [aarch64, amd64]
# Timers, thermostats and programs do not wait for Home Assistant.
startup: services
services: ["mqtt:want"]
map:
  - {type: app_config, read_only: false}
uart: true
gpio: true
ingress: true
panel_icon: mdi:electric-switch
panel_title: IO Gateway
ports:
  8099/tcp: null
ports_description:
  8099/tcp: The console and its API outside Home Assistant. Set http.password first.
timeout: 30
